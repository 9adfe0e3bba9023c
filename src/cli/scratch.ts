import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { whenThisProcessEnds } from './demo/watchdog.mjs';

/** Lends `use` a new private folder in `parent`. If this process is killed meanwhile, it is removed all the same. */
export async function withScratchFolder<T>(parent: string, use: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = join(parent, `.usher-${randomBytes(8).toString('hex')}`);
  // Before the folder is made, so that it is never there unwatched.
  const callOff = whenThisProcessEnds('rm -rf "$1"', resolve(folder));
  try {
    mkdirSync(folder, { mode: 0o700 });
    return await use(folder);
  } finally {
    // Where it could not be made, trying to remove it would hide why.
    if (existsSync(folder)) rmSync(folder, { recursive: true, force: true });
    callOff();
  }
}
