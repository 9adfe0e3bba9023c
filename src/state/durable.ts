import { closeSync, fsyncSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** Puts a file's bytes, or a folder's names, on the disk. */
export function flush(path: string): void {
  const file = openSync(path, 'r');
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

/** Some file systems cannot flush a folder, and some folders may be written to but not opened. */
export function flushFolder(path: string): void {
  try {
    flush(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EIO') throw error;
  }
}

/** A new file that only its owner can read, under a name that nothing else goes by. */
export function writeDraft(path: string, contents: string | Uint8Array): void {
  writeFileSync(path, contents, { flag: 'wx', mode: 0o600, flush: true });
}

/** One step, which not even a power cut can undo or put after the next. */
export function renameDurably(from: string, to: string): void {
  renameSync(from, to);
  flushFolder(dirname(to));
}
