import type { Group } from '../access/group.ts';
import { isRoomAddress } from '../access/room.ts';
import type { DueQueue } from './due-queue.ts';
import type { HistoryKeeper } from './history-keeper.ts';
import { moveHistory } from './history-moving.ts';
import { pruneHistory } from './history-pruning.ts';
import type { CallSummary, Stay } from './history-tables.ts';
import { MAX_EARLY_DELETIONS_PER_AUTHOR } from './intake.ts';
import { pruneGroups } from './pruning.ts';
import { BY_KEY, by, DAY, isStale, MONTH, olderThan, RULING, SINGLE, table, type ValuesOf } from './table.ts';

export interface OperatorAddress {
  url: string;
  sinceMs: number;
  /** By URL: when it was left, in Unix seconds. */
  former: Record<string, number>;
}

const OF_THE_OPERATOR = { scope: 'none', merge: 'latest', limit: 'one' } as const;
const MOVED = [by(moveHistory), by<HistoryKeeper>('tidy')];

/** What the operator notes of relays, of past calls and of itself. */
export const OPERATOR_TABLES = {
  /** With an empty id. */
  group: table<Group>({ ...SINGLE, lifetime: [by(pruneGroups)], wakes: ['decisions', 'members'] }),
  /** Under its author, by event id: a deletion that came before its target. */
  earlyDeletion: table<true>({
    scope: 'key',
    merge: 'latest',
    lifetime: [olderThan(MONTH)],
    limit: MAX_EARLY_DELETIONS_PER_AUTHOR,
    wakes: [],
  }),
  /** By replica: the version that all of its relays lack ('' if none was ever seen), or null once one has it. */
  lacks: table<string | null>({
    ...BY_KEY,
    limit: 'one per replica',
    lifetime: [(lack) => isStale(lack) && (lack.value !== lack.world.versionAt(lack.scope) || !lack.isAskedAbout)],
    wakes: ({ scope }) => (isRoomAddress(scope) ? [...RULING, 'ranks'] : ['decisions', 'members']),
  }),
  /** By replica: it is alive. */
  replica: table<true>({
    ...OF_THE_OPERATOR,
    limit: 'one per replica',
    lifetime: [({ clockAge, world }) => clockAge > world.replicaSilence + DAY],
    wakes: ['decisions'],
  }),
  /** A date that has been proven to have passed. */
  provenTime: table<number>({ ...OF_THE_OPERATOR, merge: 'highest', lifetime: [], wakes: [] }),
  /** Under a job's name, by any id: when `due-queue.ts` is to run it, in Unix seconds. */
  due: table<number>({ ...OF_THE_OPERATOR, limit: 'one per task', lifetime: [by<DueQueue>('tidy')], wakes: [] }),
  /** OPERATOR_URL, and what it has lately been. */
  address: table<OperatorAddress>({ ...OF_THE_OPERATOR, lifetime: [], wakes: ['decisions', 'members'] }),
  /** By the call's number. It and its stays become a document once the call is over: see `past-calls.ts`. */
  callRecord: table<CallSummary>({ ...SINGLE, limit: 'one per call', lifetime: MOVED, wakes: [] }),
  /** Under `stayScope`, by key. A record each, so that replicas which saw different people lose none of them. */
  stay: table<Stay>({ ...BY_KEY, scope: 'call', lifetime: MOVED, wakes: [] }),
  /** By `companyOf`: the latest `seenAt` of the calls that have become documents. */
  lastSeen: table<number>({ ...SINGLE, merge: 'highest', limit: 2, lifetime: [by(pruneHistory)], wakes: [] }),
  /** Only ever found in what an earlier release stored. */
  delisted: table<true>({ ...SINGLE, lifetime: [() => true], wakes: [] }),
};

declare module './tables.ts' {
  interface Tables extends ValuesOf<typeof OPERATOR_TABLES> {}
}
