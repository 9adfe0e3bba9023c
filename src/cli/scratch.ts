import { randomBytes } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { whenThisProcessEnds } from './demo/watchdog.mjs';

/** Lends `use` a new private folder in `parent`. It is removed afterwards, even if this process is killed. */
export function withScratchFolder<T>(parent: string, use: (folder: string) => T): T {
  const folder = join(parent, `.usher-${randomBytes(8).toString('hex')}`);
  // Before the folder is made, so that it is never there unwatched.
  const callOff = whenThisProcessEnds('rm -rf "$1"', resolve(folder));
  try {
    mkdirSync(folder, { mode: 0o700 });
    try {
      return use(folder);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  } finally {
    callOff();
  }
}
