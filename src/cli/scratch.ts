import { randomBytes } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { whenThisProcessEnds } from './demo/watchdog.mjs';

/** A new private folder in `parent`. If this process is killed before `remove`, it is removed all the same. */
function makeScratchFolder(parent: string) {
  const folder = join(parent, `.usher-${randomBytes(8).toString('hex')}`);
  // Before the folder is made, so that it is never there unwatched.
  const callOff = whenThisProcessEnds('rm -rf "$1"', resolve(folder));
  try {
    mkdirSync(folder, { mode: 0o700 });
  } catch (error) {
    callOff();
    throw error;
  }
  const remove = () => {
    rmSync(folder, { recursive: true, force: true });
    callOff();
  };
  return { folder, remove };
}

export function withScratchFolder<T>(parent: string, use: (folder: string) => T): T {
  const { folder, remove } = makeScratchFolder(parent);
  try {
    return use(folder);
  } finally {
    remove();
  }
}

/** For work that is awaited. */
export async function inScratchFolder<T>(parent: string, use: (folder: string) => Promise<T>): Promise<T> {
  const { folder, remove } = makeScratchFolder(parent);
  return use(folder).finally(remove);
}
