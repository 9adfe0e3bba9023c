import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { recordsInFile, writeRecordsFile } from '../../state/backup-file.ts';
import { StateUnusable, type StoredRecord } from '../../state/state.ts';
import { CommandError } from '../terminal.ts';

/** SQLite works only on files, and a backup may come from a pipe or go to one. */
function withScratchFile<T>(use: (path: string) => T): T {
  const folder = mkdtempSync(join(tmpdir(), 'usher-backup-'));
  try {
    return use(join(folder, 'usher.db'));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function encodeBackup(records: StoredRecord[]): Buffer {
  return withScratchFile((path) => {
    writeRecordsFile(path, records);
    return readFileSync(path);
  });
}

/** Checks all of a backup. `log` is the write-ahead log that lay beside it, if it is a database that was in use. */
export function decodeBackup(name: string, bytes: Buffer, log?: Buffer): StoredRecord[] {
  if (bytes.length === 0) throw new CommandError(`${name} is empty. Nothing was changed.`);
  return withScratchFile((path) => {
    writeFileSync(path, bytes);
    if (log) writeFileSync(`${path}-wal`, log);
    try {
      return recordsInFile(path);
    } catch (error) {
      if (!(error instanceof StateUnusable)) throw error;
      throw new CommandError(
        error.problem.replaceAll(path, () => name),
        'Nothing was changed.',
      );
    }
  });
}
