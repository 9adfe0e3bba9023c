import { createReadStream, existsSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { fileErrorReason } from '../../config/text.ts';
import { checkBackup, LOG_SUFFIXES } from '../../state/backup-file.ts';
import { databasePath } from '../../state/open.ts';
import { StateUnusable } from '../../state/state.ts';
import { withScratchFolder } from '../scratch.ts';
import { CommandError } from '../terminal.ts';

/** A file that has been checked. Its documents are left in it. */
export type Backup = ReturnType<typeof checkBackup> & { path: string };

/** Writes a backup's bytes to `path`, and checks all of it. */
export async function receiveBackup(name: string, bytes: AsyncIterable<Buffer>, path: string): Promise<Backup> {
  await writeFile(path, bytes, { flag: 'wx', mode: 0o600, flush: true });
  if (statSync(path).size === 0) throw new CommandError(`${name} is empty. Nothing was changed.`);
  try {
    return { path, ...checkBackup(path) };
  } catch (error) {
    if (!(error instanceof StateUnusable)) throw error;
    throw new CommandError(
      error.problem.replaceAll(path, () => name),
      'Nothing was changed.',
    );
  }
}

async function* bytesOf(file: string): AsyncIterable<Buffer> {
  try {
    yield* createReadStream(file);
  } catch (error) {
    throw new CommandError(`${file} cannot be read: ${fileErrorReason(error)}.`);
  }
}

/** SQLite reads only files, and writes beside them. A backup may come from a pipe, or from a read-only disk. */
export const withDraft = <T>(use: (path: string) => Promise<T>) =>
  withScratchFolder(tmpdir(), (folder) => use(databasePath(folder)));

/** With the logs that lie beside it, if it is a database that was in use. */
export async function copyBackup(file: string, path: string): Promise<Backup> {
  for (const suffix of LOG_SUFFIXES) {
    if (existsSync(file + suffix)) await writeFile(path + suffix, bytesOf(file + suffix));
  }
  return receiveBackup(file, bytesOf(file), path);
}
