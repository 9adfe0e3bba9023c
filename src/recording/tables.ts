import type { Outcome, Wish } from '../calls/capture-status.ts';
import { BY_KEY, by, table, type ValuesOf, type Wake } from '../catalog/table.ts';
import type { KeptRecordings } from './files/kept-recordings.ts';
import { isUnfinished, type RecordingRecord } from './record.ts';
import type * as upkeep from './upkeep.ts';

const wakes: Wake[] = ['room', 'captures'];
const WITH_ITS_CALL = by<typeof upkeep>('pruneWishes');

/** Each table has one kind of writer, so that none undoes another. */
export const RECORDING_TABLES = {
  /** By kind, from moderators. */
  wish: table<Wish>({
    ...BY_KEY,
    lifetime: [WITH_ITS_CALL],
    wakes,
    restored: (value) => (value.stopped ? undefined : { ...value, stopped: true }),
  }),
  /** By kind, from the replica that does the work. */
  outcome: table<Outcome>({ ...BY_KEY, lifetime: [WITH_ITS_CALL], wakes }),
  /** By the recording's id, from that replica too. */
  recording: table<RecordingRecord>({
    scope: 'past address',
    merge: 'latest',
    lifetime: [by<KeptRecordings>('onSweep')],
    limit: 'one per recording',
    wakes,
    restored: (value) => (isUnfinished(value) ? { ...value, restored: true } : undefined),
  }),
};

declare module '../catalog/tables.ts' {
  interface Tables extends ValuesOf<typeof RECORDING_TABLES> {}
}
