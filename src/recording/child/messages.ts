/** How a child gets into a call. It travels over IPC only, so that no secret is in an argument or the environment. */
export interface CallAccess {
  /** LiveKit's own address, as ws: or wss:. */
  url: string;
  token: string;
  /** The passphrase of an encrypted room. */
  key?: string;
  /** This run follows a gap, of which the call is told. */
  resumed?: boolean;
}

/** The first message to a child. */
export type StartMessage<Job> = { type: 'start' } & CallAccess & Job;

/** Asks a child to finish its work and exit. SIGTERM, SIGINT and the parent's death do the same. */
export interface StopMessage {
  type: 'stop';
}

export type EndReason =
  /** It was asked to, or its parent died. */
  | 'stopped'
  | 'join_failed'
  /** LiveKit put it out, closed the room or went away. */
  | 'disconnected'
  | 'disk_full'
  | 'failed';

/** A child's last message. One that is killed sends none. */
export interface EndedMessage {
  type: 'ended';
  reason: EndReason;
  /** For the log. It holds neither the token nor the key. */
  detail?: string;
}
