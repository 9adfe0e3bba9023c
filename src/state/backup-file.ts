import { rmSync } from 'node:fs';
import { checksumOf, openDatabase, readDatabaseFile } from './sqlite-file.ts';
import type { StoredRecord } from './state.ts';

// A backup is a database like the operator's own, whichever store it came from. So either store takes any backup.

/** Checks the whole file. One query reads every record, so they are of one moment. Throws StateUnusable. */
export function recordsInFile(path: string): StoredRecord[] {
  const records: StoredRecord[] = [];
  readDatabaseFile(path, (record) => records.push(record));
  return records;
}

/** Makes a database at a path that is not in use, and leaves none there if it fails. */
export function writeRecordsFile(path: string, records: StoredRecord[]): void {
  try {
    const database = openDatabase(path);
    try {
      const insert = database.prepare('INSERT INTO records VALUES (?, ?, ?, ?)');
      database.exec('BEGIN');
      for (const record of records) insert.run([record.key, record.rank, record.value, checksumOf(record)]);
      database.exec('COMMIT');
    } finally {
      database.close();
    }
  } catch (error) {
    for (const suffix of ['', '-journal']) rmSync(path + suffix, { force: true });
    throw error;
  }
}
