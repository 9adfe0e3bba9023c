import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { fileErrorReason } from '../../config/text.ts';
import { itemsInFile, LOG_SUFFIXES } from '../../state/backup-file.ts';
import { databasePath } from '../../state/open.ts';
import { StateUnusable, type StoredItem } from '../../state/state.ts';
import { withScratchFolder } from '../scratch.ts';
import { CommandError } from '../terminal.ts';

/** Checks all of a backup. `logs` are those that lay beside it, by suffix, if it is a database that was in use. */
export function decodeBackup(name: string, bytes: Buffer, logs = new Map<string, Buffer>()): StoredItem[] {
  if (bytes.length === 0) throw new CommandError(`${name} is empty. Nothing was changed.`);
  // SQLite reads only files, and writes beside them. A backup may come from a pipe, or from a read-only disk.
  return withScratchFolder(tmpdir(), (folder) => {
    const path = databasePath(folder);
    writeFileSync(path, bytes);
    for (const [suffix, log] of logs) writeFileSync(path + suffix, log);
    try {
      return itemsInFile(path);
    } catch (error) {
      if (!(error instanceof StateUnusable)) throw error;
      throw new CommandError(
        error.problem.replaceAll(path, () => name),
        'Nothing was changed.',
      );
    }
  });
}

function readFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new CommandError(`${path} cannot be read: ${fileErrorReason(error)}.`);
  }
}

export function readBackupFile(path: string): StoredItem[] {
  const suffixes = LOG_SUFFIXES.filter((suffix) => existsSync(path + suffix));
  return decodeBackup(path, readFile(path), new Map(suffixes.map((suffix) => [suffix, readFile(path + suffix)])));
}
