import { lstatSync, rmSync, writeFileSync } from 'node:fs';
import { nsecEncode } from 'nostr-tools/nip19';
import { fileErrorReason } from '../config/text.ts';
import { CommandError } from './terminal.ts';

function alreadyThere(path: string): CommandError {
  return new CommandError(`${path} already exists, and is left as it is. Edit it, or move it away and try again.`);
}

export function refuseIfPresent(path: string): void {
  if (lstatSync(path, { throwIfNoEntry: false })) throw alreadyThere(path);
}

/** Makes a file that only its owner can read. It never replaces a file or follows a link. */
export function writePrivateFile(path: string, contents: string | Uint8Array): void {
  try {
    writeFileSync(path, contents, { flag: 'wx', mode: 0o600, flush: true });
  } catch (error) {
    const code = (error as NodeJS.ErrnoException).code;
    if (code === 'EEXIST') throw alreadyThere(path);
    // Half a file would pass for a whole one.
    if ((error as NodeJS.ErrnoException).syscall !== 'open') rmSync(path, { force: true });
    const reason = code === 'ENOENT' ? 'its folder does not exist' : fileErrorReason(error);
    throw new CommandError(`${path} cannot be written: ${reason}.`);
  }
}

export function writeKeyFile(path: string, secretKey: Uint8Array): void {
  writePrivateFile(path, `${nsecEncode(secretKey)}\n`);
}
