import type { Group } from '../access/group.ts';
import { isRoomAddress } from '../access/room.ts';
import { BY_KEY, isIdle, isStale, MONTH, olderThan, RULING, SINGLE, table } from './table.ts';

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

export interface OperatorAddress {
  url: string;
  sinceMs: number;
  /** By URL: when it was left, in Unix seconds. */
  former: Record<string, number>;
}

const OF_THE_OPERATOR = { scope: 'none', merge: 'latest', limit: 'one' } as const;

/** What the operator notes of relays, of calls and of itself. */
export const OPERATOR_TABLES = {
  /** With an empty id. */
  group: table<Group>({ ...SINGLE, lifetime: ['own'], wakes: ['decisions', 'members'] }),
  /** Under its author, by event id: a deletion that came before its target. */
  earlyDeletion: table<true>({ scope: 'key', merge: 'latest', lifetime: [olderThan(MONTH)], limit: 'own', wakes: [] }),
  /** By replica: the version that all of its relays lack ('' if none was ever seen), or null once one has it. */
  lacks: table<string | null>({
    ...BY_KEY,
    limit: 'own',
    lifetime: ['own'],
    wakes: ({ scope }) => (isRoomAddress(scope) ? [...RULING, 'ranks'] : ['decisions', 'members']),
  }),
  /** By replica: it is alive. */
  replica: table<true>({ ...OF_THE_OPERATOR, limit: 'own', lifetime: ['own'], wakes: ['decisions'] }),
  /** By the ticket's hash. A poll only renews it. */
  ticket: table<Ticket>({
    ...BY_KEY,
    limit: 'own',
    lifetime: ['event', isStale, ({ value, clock }) => value.lapsesAt <= clock],
    wakes: ({ value }, event) => (value.lapsesAt === 0 ? RULING : event === 'changed' ? [] : ['room']),
  }),
  hand: table<Hand>({ ...BY_KEY, lifetime: ['event', isIdle], wakes: ['room'] }),
  attended: table<true>({ ...BY_KEY, lifetime: ['event'], wakes: [] }),
  /** Among replicas only. */
  occupied: table<boolean>({ ...SINGLE, lifetime: [isIdle], wakes: ['room'] }),
  peak: table<number>({ ...SINGLE, merge: 'highest', lifetime: ['event'], wakes: [] }),
  /** With an empty id: the last kind 39004. With `dated`: only the date of the last that was signed, sent or not. */
  callList: table<CallList>({ ...SINGLE, limit: 'own', lifetime: [], wakes: [] }),
  /** A date that has been proven to have passed. */
  provenTime: table<number>({ ...OF_THE_OPERATOR, merge: 'highest', lifetime: [], wakes: [] }),
  /** Under a job's name, by any id: when `due-queue.ts` is to run it, in Unix seconds. */
  due: table<number>({ ...OF_THE_OPERATOR, limit: 'own', lifetime: ['own'], wakes: [] }),
  /** OPERATOR_URL, and what it has lately been. */
  address: table<OperatorAddress>({ ...OF_THE_OPERATOR, lifetime: [], wakes: ['decisions', 'members'] }),
  /** Only ever found in what an earlier release stored. */
  delisted: table<true>({ ...SINGLE, lifetime: [() => true], wakes: [] }),
};
