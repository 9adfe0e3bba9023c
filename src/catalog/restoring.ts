import { LatestEvents } from '../nostr/latest-events.ts';
import { StateUnusable, type StoredRecord } from '../state/state.ts';
import { RecordTables, writtenAt } from './record-tables.ts';
import { type Change, type Entry, ruleOf } from './tables.ts';
import { CatalogWriter } from './writer.ts';

/** Stored records, read as a catalog that lives only in memory. */
export class StoredCopy {
  readonly events = new LatestEvents();
  readonly records = new RecordTables();
  readonly writer = new CatalogWriter(this.events, this.records, undefined);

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
    return this.records.tableNames().flatMap((table) => [...this.records.entries(table)]);
  }

  /** The last that is known of the operator which wrote it, in Unix seconds. 0 if it has no records. */
  get lastWrittenAt(): number {
    return Math.floor(this.entries().reduce((last, entry) => Math.max(last, writtenAt(entry)), 0));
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
    const value = ruleOf(entry.table).restored?.(entry.value, takenAt);
    if (value !== undefined) copy.writer.note({ ...entry, value } as Change);
  }
  const byKey = new Map(records.map((record) => [record.key, record]));
  const isChanged = ({ key, rank }: Pick<StoredRecord, 'key' | 'rank'>) => rank > (byKey.get(key)?.rank ?? '');
  for (const record of copy.writer.recordsHeld(isChanged)) byKey.set(record.key, record);
  return [...byKey.values()];
}
