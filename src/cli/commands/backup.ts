import { existsSync, readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { fileErrorReason } from '../../config/text.ts';
import { replaceState, snapshot } from '../../state/backup.ts';
import { StateUnavailable, StateUnusable } from '../../state/state.ts';
import { decodeBackup, encodeBackup } from '../backup/bytes.ts';
import { notesOnHostedKey } from '../backup/hosted-key.ts';
import { findState, runInContainer } from '../backup/location.ts';
import { notesOnBackedUpRecordings, notesOnRestoredRecordings } from '../backup/recordings.ts';
import { ClientSettings } from '../client-settings.ts';
import { refuseIfPresent, writePrivateFile } from '../new-files.ts';
import { CommandError, count, print, printNote } from '../terminal.ts';

/** In place of a file: standard output, or standard input. */
const PIPE = '-';

const NOT_HELD = [
  "It does not hold .env, which has the secrets and a hosted community's key, nor any key file, recording or certificate.",
  "Keep a copy of .env too: without the community's key, its members cannot be restored.",
];

/** Faults of the store and of the disk are the admin's to mend, so they get no stack trace. */
async function explaining(work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof StateUnusable) throw new CommandError(error.problem, error.cure);
    if (error instanceof StateUnavailable) throw new CommandError(`${error.message}. Check REDIS_URL.`);
    if (error instanceof Error && 'code' in error) throw new CommandError(`The copy failed: ${error.message}.`);
    throw error;
  }
}

function readFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new CommandError(`${path} cannot be read: ${fileErrorReason(error)}.`);
  }
}

async function readBackup(file: string) {
  if (file !== PIPE) {
    return decodeBackup(file, readFile(file), existsSync(`${file}-wal`) ? readFile(`${file}-wal`) : undefined);
  }
  if (process.stdin.isTTY) throw new CommandError('Send the backup to standard input, or name its file.');
  return decodeBackup('The input', await buffer(process.stdin));
}

export function backup(file: string): Promise<void> {
  return explaining(async () => {
    if (file !== PIPE) refuseIfPresent(file);
    else if (process.stdout.isTTY) throw new CommandError('A backup is not text. Redirect it, or name a file.');
    const location = findState();
    const bytes = location ? encodeBackup(await snapshot(location)) : runInContainer('backup');
    const records = decodeBackup('The copy', bytes);
    if (file === PIPE) return void process.stdout.write(bytes);
    writePrivateFile(file, bytes);
    print(
      `Wrote ${count(records.length, 'record')} to ${file}, which only you can read.`,
      NOT_HELD,
      notesOnBackedUpRecordings(records),
    );
  });
}

export function restore(file: string): Promise<void> {
  return explaining(async () => {
    const location = findState();
    const records = await readBackup(file);
    if (!location) return void process.stdout.write(runInContainer('restore', encodeBackup(records)));
    const keyNotes = notesOnHostedKey(records, new ClientSettings({}).hosted()?.pubkey);
    const kept = await replaceState(location, records);
    print(`Restored ${count(records.length, 'record')} to ${location.redisUrl ? 'Redis' : location.dataDir}.`);
    if (kept) print(`What was there is kept as ${kept}. Restoring that undoes this.`);
    printNote(
      'Start the operator with the .env that it had then. Removals, bans and revocations made since must be made again.',
      ...keyNotes,
      ...notesOnRestoredRecordings(records),
    );
  });
}
