import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const USHER = join(ROOT, 'dist', 'cli', 'main.js');

/** The text of one of the project's files. */
export const shipped = (path: string) => readFileSync(join(ROOT, path), 'utf8');
