import { lstatSync, writeFileSync } from 'node:fs';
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
export function writePrivateFile(path: string, text: string): void {
  try {
    writeFileSync(path, text, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    const code = (error as NodeJS.ErrnoException).code;
    if (code === 'EEXIST') throw alreadyThere(path);
    const reason = code === 'ENOENT' ? 'its folder does not exist' : fileErrorReason(error);
    throw new CommandError(`${path} cannot be written: ${reason}.`);
  }
}

export function writeKeyFile(path: string, secretKey: Uint8Array): void {
  writePrivateFile(path, `${nsecEncode(secretKey)}\n`);
}
