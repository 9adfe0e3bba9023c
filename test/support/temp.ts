import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { whenThisProcessEnds } from '../../src/cli/demo/watchdog.mjs';

let parent: string | undefined;

/** A new empty folder, removed when this process ends. */
export function tempDir(name = 'dir') {
  if (!parent) {
    parent = mkdtempSync(join(tmpdir(), 'usher-'));
    whenThisProcessEnds('rm -rf "$1"', parent);
  }
  return mkdtempSync(join(parent, `${name}-`));
}
