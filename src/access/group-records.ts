/** A kind 9025. */
export interface CallPass {
  id: string;
  author: string;
  codeHash: string;
  createdAt: number;
  notBefore?: number | undefined;
  expiresAt: number;
  /** With `scope`: the number of the call in which it was first seen. */
  call?: number | undefined;
  /** The relay has stopped showing it, and shows no revocation. */
  isLacking?: boolean | undefined;
}

/** A kind 31923. */
export interface Meeting {
  author: string;
  start: number;
  end: number;
  cohosts: string[];
}

/** The members who run a group's call. */
export interface Runners {
  host: string;
  /** The oldest first. */
  cohosts: string[];
  /** When the host got the token that made them so. Unset once they have been seen in the call. */
  awaitedSince?: number | undefined;
}

/** The records that only a group's call has. */
export interface GroupRecords {
  /** With an empty id: when a host last ended the call. */
  endedAt: number;
  /** With an empty id: the newest first. */
  callPasses: CallPass[];
  /** By the pass's id. */
  callPassRevoked: true;
  /** By key: their newest kind 9001. */
  leftGroup: { at: number; wasRemoved: boolean };
  /** With an empty id. */
  meetings: Meeting[];
  /** With an empty id. */
  runners: Runners | null;
}
