import { linkSync, lstatSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { nsecEncode } from 'nostr-tools/nip19';
import { generateSecretKey } from 'nostr-tools/pure';
import { fileErrorReason } from '../config/text.ts';
import { flushFolder, writeDraft } from '../state/durable.ts';
import { inScratchFolder, withScratchFolder } from './scratch.ts';
import { CommandError } from './terminal.ts';

export function refuseIfPresent(path: string): void {
  if (!lstatSync(path, { throwIfNoEntry: false })) return;
  throw new CommandError(`${path} already exists, and is left as it is. Edit it, or move it away and try again.`);
}

/** A link, unlike a rename, fails if the name is taken. FAT and some network disks have none. */
function giveName(draft: string, path: string): void {
  try {
    linkSync(draft, path);
  } catch {
    refuseIfPresent(path);
    renameSync(draft, path);
  }
  flushFolder(dirname(path));
}

function cannotWrite(path: string, error: unknown): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (!syscall) return error;
  const reason = code === 'ENOENT' ? 'its folder does not exist' : fileErrorReason(error);
  return new CommandError(`${path} cannot be written: ${reason}.`);
}

/** Makes a file that only its owner can read. It appears whole or not at all, and never replaces a file or follows a link. */
export function writePrivateFile(path: string, contents: string): void {
  try {
    withScratchFolder(dirname(path), (folder) => {
      writeDraft(join(folder, 'draft'), contents);
      giveName(join(folder, 'draft'), path);
    });
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

/** The same, for a file that `fill` makes at the path that it is given. */
export function fillPrivateFile<T>(path: string, fill: (draft: string) => Promise<T>): Promise<T> {
  return inScratchFolder(dirname(path), async (folder) => {
    const result = await fill(join(folder, 'draft'));
    giveName(join(folder, 'draft'), path);
    return result;
  }).catch((error) => Promise.reject(cannotWrite(path, error)));
}

export function makeKeyFile(path: string): Uint8Array {
  const secretKey = generateSecretKey();
  writePrivateFile(path, `${nsecEncode(secretKey)}\n`);
  return secretKey;
}
