import { flush } from './durable.ts';
import { checksumOf, itemsInFile, openDatabase } from './sqlite-file.ts';
import { FORMAT_VERSION, isDocument, StateUnusable, type StoredItem } from './state.ts';

// A backup is a database like the operator's own, whichever store it came from. So either store takes any backup.

/** The files beside a database that may hold part of its state. */
export const LOG_SUFFIXES = ['-wal', '-journal'];

/** Checks the whole file. `held` is all but its documents, and `total` counts them too. Throws StateUnusable. */
export function checkBackup(path: string): { held: StoredItem[]; total: number } {
  const held: StoredItem[] = [];
  let total = 0;
  for (const item of itemsInFile(path)) {
    total++;
    if (!isDocument(item)) held.push(item);
  }
  return { held, total };
}

/** Told apart here, or a fault met while Redis is read would be laid to Redis. */
const isOfDisk = (error: unknown): error is Error => error instanceof Error && 'code' in error;

/** Makes a database of these items, of which the last with each key stands. `draft` is of no use unless this ends well. */
export async function writeBackup(
  draft: string,
  items: Iterable<StoredItem> | AsyncIterable<StoredItem>,
): Promise<void> {
  const database = openDatabase(draft);
  try {
    database.exec('PRAGMA journal_mode = OFF; PRAGMA cache_size = -256; BEGIN');
    const insert = database.prepare('REPLACE INTO records VALUES (?, ?, ?, ?)');
    let format = 1;
    for await (const item of items) {
      insert.run([item.key, item.rank, item.value, checksumOf(item)]);
      if (isDocument(item)) format = FORMAT_VERSION;
    }
    database.exec(`PRAGMA user_version = ${format}; COMMIT`);
    flush(draft);
  } catch (error) {
    throw isOfDisk(error) ? new StateUnusable(`The copy failed: ${error.message}.`, 'Is the disk full?') : error;
  } finally {
    database.close();
  }
}
