import { statSync } from 'node:fs';
import { StateUnusable } from './state.ts';

/** What Redis knows an SQLite file by, so that it merges each in once. Undefined if there is no such file. */
export function idOfFile(path: string): string | undefined {
  try {
    const file = statSync(path, { throwIfNoEntry: false });
    return file && `${file.size}:${file.mtimeMs}`;
  } catch {
    throw new StateUnusable(`Cannot look for ${path}, to merge it into Redis.`, 'Usher must be able to read DATA_DIR.');
  }
}
