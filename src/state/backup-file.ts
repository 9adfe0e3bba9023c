import { checksumOf, openInMemory, readDatabaseFile } from './sqlite-file.ts';
import { formatOf, type StoredItem } from './state.ts';

// A backup is a database like the operator's own, whichever store it came from. So either store takes any backup.

/** The files beside a database that may hold part of its state. */
export const LOG_SUFFIXES = ['-wal', '-journal'];

/** Checks the whole file. One query reads every item, so they are of one moment. Throws StateUnusable. */
export function itemsInFile(path: string): StoredItem[] {
  const items: StoredItem[] = [];
  readDatabaseFile(path, (item) => items.push(item));
  return items;
}

/** The bytes of a database that holds these items. It is made in memory, so a kill leaves no copy anywhere. */
export function encodeBackup(items: StoredItem[]): Buffer {
  const database = openInMemory();
  try {
    const insert = database.prepare('INSERT INTO records VALUES (?, ?, ?, ?)');
    database.exec(`BEGIN; PRAGMA user_version = ${formatOf(items)}`);
    for (const item of items) insert.run([item.key, item.rank, item.value, checksumOf(item)]);
    database.exec('COMMIT');
    const pages = database.prepare('SELECT data FROM sqlite_dbpage ORDER BY pgno').raw().all() as [ArrayBuffer][];
    return Buffer.concat(pages.map(([page]) => Buffer.from(page)));
  } finally {
    database.close();
  }
}
