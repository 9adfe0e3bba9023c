import { LatestEvents } from '../nostr/latest-events.ts';
import { StateUnusable, type StoredItem } from '../state/state.ts';
import { RecordTables, writtenAt } from './record-tables.ts';
import { type Change, type Entry, ruleOf } from './tables.ts';
import { CatalogWriter } from './writer.ts';

/** Stored items, read as a catalog that lives only in memory. */
export class StoredCopy {
  readonly events = new LatestEvents();
  readonly records = new RecordTables();
  readonly writer = new CatalogWriter(this.events, this.records, undefined);

  /** Throws StateUnusable. */
  constructor(items: StoredItem[]) {
    for (const item of items) {
      try {
        this.writer.merge(item);
      } catch {
        throw new StateUnusable(`The record ${item.key.slice(0, 300)} is damaged.`, 'Nothing was changed.');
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
 * A backup's items as they may be put back. It cannot know what has been stopped, ended or used since it was taken,
 * so all that would start something, or make an admin, is ended.
 */
export function itemsToRestore(items: StoredItem[], now: number): StoredItem[] {
  const copy = new StoredCopy(items);
  const takenAt = Math.min(now, copy.lastWrittenAt);
  for (const entry of copy.entries()) {
    const value = ruleOf(entry.table).restored?.(entry.value, takenAt);
    if (value !== undefined) copy.writer.note({ ...entry, value } as Change);
  }
  const byKey = new Map(items.map((item) => [item.key, item]));
  const isChanged = ({ key, rank }: Pick<StoredItem, 'key' | 'rank'>) => rank > (byKey.get(key)?.rank ?? '');
  for (const item of copy.writer.itemsHeld(isChanged)) byKey.set(item.key, item);
  return [...byKey.values()];
}
