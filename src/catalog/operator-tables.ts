import type { Group } from '../access/group.ts';
import { isRoomAddress } from '../access/room.ts';
import type { DueQueue } from './due-queue.ts';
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

/** What the operator notes of relays and of itself. */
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
  /** Only ever found in what an earlier release stored. */
  delisted: table<true>({ ...SINGLE, lifetime: [() => true], wakes: [] }),
};

declare module './tables.ts' {
  interface Tables extends ValuesOf<typeof OPERATOR_TABLES> {}
}
