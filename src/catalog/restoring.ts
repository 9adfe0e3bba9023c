import { LatestEvents } from '../nostr/latest-events.ts';
import { StateUnusable, type StoredRecord } from '../state/state.ts';
import { MarkTables, writtenAt } from './mark-tables.ts';
import { isUnfinished } from './recording-tables.ts';
import type { Change, Entry } from './tables.ts';
import { CatalogWriter } from './writer.ts';

/** Stored records, read as a catalog that lives only in memory. */
export class StoredCopy {
  readonly events = new LatestEvents();
  readonly marks = new MarkTables();
  readonly writer = new CatalogWriter(this.events, this.marks, undefined);

  /** Throws StateUnusable. */
  constructor(records: StoredRecord[]) {
    for (const record of records) {
      try {
        this.writer.merge(record);
      } catch {
        throw new StateUnusable(`The record ${record.key.slice(0, 300)} is damaged.`, 'Nothing was changed.');
      }
    }
  }

  entries(): Entry[] {
    return this.marks.tableNames().flatMap((table) => [...this.marks.entries(table)]);
  }

  /** The last that is known of the operator which wrote it, in Unix seconds. 0 if it has no marks. */
  get lastWrittenAt(): number {
    return Math.floor(this.entries().reduce((last, entry) => Math.max(last, writtenAt(entry)), 0));
  }
}

/** What a mark must become, if it is of something that may have ended since `takenAt`. */
function ending(entry: Entry, takenAt: number): Change | false {
  switch (entry.table) {
    case 'wish':
      return !entry.value.stopped && { ...entry, value: { ...entry.value, stopped: true } };
    case 'recording':
      return isUnfinished(entry.value) && { ...entry, value: { ...entry.value, restored: true } };
    // So it is over, with its hands, admissions and guests' places, unless someone who was in it then is still there.
    case 'call':
      return entry.value.emptySince === undefined && { ...entry, value: { ...entry.value, emptySince: takenAt } };
    case 'locking':
      return entry.value && { ...entry, value: false };
    case 'memberInvite':
      return entry.value.admin && !entry.value.revoked && { ...entry, value: { ...entry.value, revoked: true } };
    default:
      return false;
  }
}

/**
 * A backup's records as they may be put back. It cannot know what has been stopped, ended or used since it was taken,
 * so all that would start something, or make an admin, is ended.
 */
export function recordsToRestore(records: StoredRecord[], now: number): StoredRecord[] {
  const copy = new StoredCopy(records);
  const takenAt = Math.min(now, copy.lastWrittenAt);
  for (const entry of copy.entries()) {
    const change = ending(entry, takenAt);
    if (change) copy.writer.note(change);
  }
  const byKey = new Map(records.map((record) => [record.key, record]));
  const isChanged = ({ key, rank }: Pick<StoredRecord, 'key' | 'rank'>) => rank > (byKey.get(key)?.rank ?? '');
  for (const record of copy.writer.records(isChanged)) byKey.set(record.key, record);
  return [...byKey.values()];
}
