import { BY_KEY, by, SINGLE, table, type ValuesOf } from '../../catalog/table.ts';
import type { HistoryKeeper } from './keeper.ts';
import { moveHistory } from './moving.ts';
import { pruneHistory } from './pruning.ts';
import type { CallSummary, Stay } from './stays.ts';

const MOVED = [by(moveHistory), by<HistoryKeeper>('tidy')];

export const HISTORY_TABLES = {
  /** By the call's number. It and its stays become a document once the call is over: see `past-calls.ts`. */
  callRecord: table<CallSummary>({ ...SINGLE, limit: 'one per call', lifetime: MOVED, wakes: [] }),
  /** Under `stayScope`, by key. A record each, so that replicas which saw different people lose none of them. */
  stay: table<Stay>({ ...BY_KEY, scope: 'call', lifetime: MOVED, wakes: [] }),
  /** By `companyOf`: the latest `seenAt` of the calls that have become documents. */
  lastSeen: table<number>({ ...SINGLE, merge: 'highest', limit: 2, lifetime: [by(pruneHistory)], wakes: [] }),
};

declare module '../../catalog/tables.ts' {
  interface Tables extends ValuesOf<typeof HISTORY_TABLES> {}
}
