import { linkSync, lstatSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { nsecEncode } from 'nostr-tools/nip19';
import { generateSecretKey } from 'nostr-tools/pure';
import { fileErrorReason } from '../config/text.ts';
import { flushFolder, writeDraft } from '../state/durable.ts';
import { withScratchFolder } from './scratch.ts';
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

/**
 * Makes a file that only its owner can read, from the draft that `fill` writes. It appears whole or not at all, and
 * never replaces a file or follows a link.
 */
export async function fillPrivateFile<T>(path: string, fill: (draft: string) => T | Promise<T>): Promise<T> {
  try {
    return await withScratchFolder(dirname(path), async (folder) => {
      const result = await fill(join(folder, 'draft'));
      giveName(join(folder, 'draft'), path);
      return result;
    });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (!syscall) throw error;
    const reason = code === 'ENOENT' ? 'its folder does not exist' : fileErrorReason(error);
    throw new CommandError(`${path} cannot be written: ${reason}.`);
  }
}

export const writePrivateFile = (path: string, text: string) =>
  fillPrivateFile(path, (draft) => writeDraft(draft, text));

export async function makeKeyFile(path: string): Promise<Uint8Array> {
  const secretKey = generateSecretKey();
  await writePrivateFile(path, `${nsecEncode(secretKey)}\n`);
  return secretKey;
}
