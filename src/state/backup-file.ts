import { checksumOf, openInMemory, readDatabaseFile } from './sqlite-file.ts';
import { formatOf, type StoredRecord } from './state.ts';

// A backup is a database like the operator's own, whichever store it came from. So either store takes any backup.

/** The files beside a database that may hold part of its state. */
export const LOG_SUFFIXES = ['-wal', '-journal'];

/** Checks the whole file. One query reads every record, so they are of one moment. Throws StateUnusable. */
export function recordsInFile(path: string): StoredRecord[] {
  const records: StoredRecord[] = [];
  readDatabaseFile(path, (record) => records.push(record));
  return records;
}

/** The bytes of a database that holds these records. It is made in memory, so a kill leaves no copy anywhere. */
export function encodeBackup(records: StoredRecord[]): Buffer {
  const database = openInMemory();
  try {
    const insert = database.prepare('INSERT INTO records VALUES (?, ?, ?, ?)');
    database.exec(`BEGIN; PRAGMA user_version = ${formatOf(records)}`);
    for (const record of records) insert.run([record.key, record.rank, record.value, checksumOf(record)]);
    database.exec('COMMIT');
    const pages = database.prepare('SELECT data FROM sqlite_dbpage ORDER BY pgno').raw().all() as [ArrayBuffer][];
    return Buffer.concat(pages.map(([page]) => Buffer.from(page)));
  } finally {
    database.close();
  }
}
