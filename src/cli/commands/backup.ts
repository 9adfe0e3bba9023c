// Its tables say what a restore must end.
import '../../operator/features.ts';
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { itemsToRestore, StoredCopy } from '../../catalog/restoring.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { readStore, replaceState } from '../../state/backup.ts';
import { checkBackup, writeBackup } from '../../state/backup-file.ts';
import type { StateLocation } from '../../state/open.ts';
import { documentsInFile, itemsInFile } from '../../state/sqlite-file.ts';
import { StateUnavailable, StateUnusable } from '../../state/state.ts';
import { type Backup, copyBackup, receiveBackup, withDraft } from '../backup/bytes.ts';
import { notesOnHostedKey } from '../backup/hosted-key.ts';
import { findState, runInContainer } from '../backup/location.ts';
import { notesOnEndings, notesOnLosses } from '../backup/losses.ts';
import { notesOnBackedUpRecordings, notesOnRestoredRecordings } from '../backup/recordings.ts';
import { ClientSettings } from '../client-settings.ts';
import { fillPrivateFile, refuseIfPresent } from '../new-files.ts';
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

/** The program's own listener would make a crash of a full disk. */
const toOutput = (bytes: AsyncIterable<Buffer>) =>
  pipeline(bytes, process.stdout.removeAllListeners('error'), { end: false });

async function readBackup(file: string, draft: string): Promise<Backup> {
  if (file !== PIPE) return copyBackup(file, draft);
  if (process.stdin.isTTY) throw new CommandError('Send the backup to standard input, or name its file.');
  return receiveBackup('The input', process.stdin, draft);
}

/** Undefined if it is damaged, which is one reason to restore. So nothing here may fail the restore. */
function readReplaced(kept: string): Promise<StoredCopy | undefined> {
  return withDraft(async (draft) => new StoredCopy((await copyBackup(kept, draft)).held)).catch(() => undefined);
}

export function backup(file: string): Promise<void> {
  return explaining(async () => {
    if (file !== PIPE) refuseIfPresent(file);
    else if (process.stdout.isTTY) throw new CommandError('A backup is not text. Redirect it, or name a file.');
    const location = findState();
    const copyTo = async (draft: string) => {
      if (!location) return receiveBackup('The copy', runInContainer('backup'), draft);
      await readStore(location, (items) => writeBackup(draft, items));
      return checkBackup(draft);
    };
    if (file === PIPE) return withDraft((draft) => copyTo(draft).then(() => toOutput(createReadStream(draft))));
    const { held, total } = await fillPrivateFile(file, copyTo);
    print(
      `Wrote ${count(total, 'record')} to ${file}, which only you can read.`,
      NOT_HELD,
      notesOnBackedUpRecordings(held),
    );
  });
}

/** Made one file first, since it may have logs. */
function restoreInContainer({ path }: Backup): Promise<void> {
  return withDraft(async (draft) => {
    await writeBackup(draft, itemsInFile(path));
    await toOutput(runInContainer('restore', draft));
  });
}

async function restoreTo(location: StateLocation, { path, held, total }: Backup): Promise<void> {
  const copy = new StoredCopy(held);
  const keyNotes = notesOnHostedKey(copy, new ClientSettings({}).hosted()?.pubkey);
  function* items() {
    yield* itemsToRestore(held, nowSeconds());
    yield* documentsInFile(path);
  }
  // Told before the swap: after it, a restore that was killed and run again has nothing to compare with.
  await replaceState(location, items(), async (kept) => {
    if (kept) print(`What was there is kept as ${kept}. Restoring that undoes this.`);
    printNote(...notesOnLosses(copy, kept === undefined ? undefined : await readReplaced(kept)));
  });
  print(`Restored ${count(total, 'record')} to ${location.redisUrl ? 'Redis' : location.dataDir}.`);
  printNote(
    'Start the operator with the .env that it had then.',
    ...notesOnEndings(copy),
    ...keyNotes,
    ...notesOnRestoredRecordings(held),
  );
}

export function restore(file: string): Promise<void> {
  return explaining(async () => {
    const location = findState();
    await withDraft(async (draft) => {
      const checked = await readBackup(file, draft);
      await (location ? restoreTo(location, checked) : restoreInContainer(checked));
    });
  });
}
