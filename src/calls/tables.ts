import { BY_KEY, isIdle, isStale, RULING, SINGLE, table, type ValuesOf } from '../catalog/table.ts';
import { WAITING } from './lobby.ts';

export interface Ticket {
  pubkey: string;
  /** The key that asked, where it is not the person's first. */
  device?: string | undefined;
  community: string | undefined;
  /** 0 once they have stopped waiting. */
  lapsesAt: number;
  /** The call that they wait for, or null once they have had an answer. Earlier releases stored none. */
  call?: number | null;
}

export interface Hand {
  raised: boolean;
  /** When it was raised, in Unix milliseconds. Earlier releases stored none. */
  at?: number | undefined;
  /** The number of the call that it was raised for. The first release stored none. */
  call?: number | undefined;
  /** The last change that presence events told of, and the ids seen in that second. */
  presence?: { raised: boolean; createdAt: number; ids: string[] } | undefined;
  /** It went down because its owner was gone: the hand as it was, and LiveKit's id for the room that they were last seen in. */
  dropped?: { hand: Hand; sid: string | undefined } | undefined;
}

export interface CallList {
  participants: string[];
  createdAt: number;
  refused?: true;
}

export const CALL_TABLES = {
  /** By the ticket's hash. A poll only renews it. */
  ticket: table<Ticket>({
    ...BY_KEY,
    limit: WAITING,
    lifetime: ['event', isStale, ({ value, clock }) => value.lapsesAt <= clock],
    wakes: ({ value }, event) => (value.lapsesAt === 0 ? RULING : event === 'changed' ? [] : ['room']),
  }),
  hand: table<Hand>({ ...BY_KEY, lifetime: ['event', isIdle], wakes: ['room'] }),
  attended: table<true>({ ...BY_KEY, lifetime: ['event'], wakes: [] }),
  /** Among replicas only. */
  occupied: table<boolean>({ ...SINGLE, lifetime: [isIdle], wakes: ['room'] }),
  peak: table<number>({ ...SINGLE, merge: 'highest', lifetime: ['event'], wakes: [] }),
  /** With an empty id: the last kind 39004. With `dated`: only the date of the last that was signed, sent or not. */
  callList: table<CallList>({ ...SINGLE, limit: 2, lifetime: [], wakes: [] }),
};

declare module '../catalog/tables.ts' {
  interface Tables extends ValuesOf<typeof CALL_TABLES> {}
}
