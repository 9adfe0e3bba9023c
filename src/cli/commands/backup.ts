import { buffer } from 'node:stream/consumers';
import { itemsToRestore, StoredCopy } from '../../catalog/restoring.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { replaceState, snapshot } from '../../state/backup.ts';
import { encodeBackup } from '../../state/backup-file.ts';
import { StateUnavailable, StateUnusable } from '../../state/state.ts';
import { decodeBackup, readBackupFile } from '../backup/bytes.ts';
import { notesOnHostedKey } from '../backup/hosted-key.ts';
import { findState, runInContainer } from '../backup/location.ts';
import { notesOnEndings, notesOnLosses } from '../backup/losses.ts';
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

async function readBackup(file: string) {
  if (file !== PIPE) return readBackupFile(file);
  if (process.stdin.isTTY) throw new CommandError('Send the backup to standard input, or name its file.');
  return decodeBackup('The input', await buffer(process.stdin));
}

/** Undefined if it is damaged, which is one reason to restore. So nothing here may fail the restore. */
function readReplaced(kept: string): StoredCopy | undefined {
  try {
    return new StoredCopy(readBackupFile(kept));
  } catch {
    return undefined;
  }
}

export function backup(file: string): Promise<void> {
  return explaining(async () => {
    if (file !== PIPE) refuseIfPresent(file);
    else if (process.stdout.isTTY) throw new CommandError('A backup is not text. Redirect it, or name a file.');
    const location = findState();
    const items = location ? await snapshot(location) : decodeBackup('The copy', runInContainer('backup'));
    const bytes = encodeBackup(items);
    if (file === PIPE) return void process.stdout.write(bytes);
    writePrivateFile(file, bytes);
    print(
      `Wrote ${count(items.length, 'record')} to ${file}, which only you can read.`,
      NOT_HELD,
      notesOnBackedUpRecordings(items),
    );
  });
}

export function restore(file: string): Promise<void> {
  return explaining(async () => {
    const location = findState();
    const items = await readBackup(file);
    if (!location) return void process.stdout.write(runInContainer('restore', encodeBackup(items)));
    const keyNotes = notesOnHostedKey(items, new ClientSettings({}).hosted()?.pubkey);
    const copy = new StoredCopy(items);
    // Told before the swap: after it, a restore that was killed and run again has nothing to compare with.
    await replaceState(location, itemsToRestore(items, nowSeconds()), (kept) => {
      if (kept) print(`What was there is kept as ${kept}. Restoring that undoes this.`);
      printNote(...notesOnLosses(copy, kept === undefined ? undefined : readReplaced(kept)));
    });
    print(`Restored ${count(items.length, 'record')} to ${location.redisUrl ? 'Redis' : location.dataDir}.`);
    printNote(
      'Start the operator with the .env that it had then.',
      ...notesOnEndings(copy),
      ...keyNotes,
      ...notesOnRestoredRecordings(items),
    );
  });
}
