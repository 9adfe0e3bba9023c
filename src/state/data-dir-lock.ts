import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { cannotOpen, isLocked } from './sqlite-file.ts';
import { StateUnusable } from './state.ts';

export function lockPath(dataDir: string): string {
  return join(dataDir, 'usher.lock');
}

/**
 * Keeps a second operator out of a folder until the returned function is called or the process ends, however it ends.
 * Node has no file locks, so this is SQLite's lock on an empty file. Readers of the database never meet it.
 * Throws StateUnusable.
 */
export function lockDataDir(dataDir: string, ifInUse?: () => StateUnusable): () => void {
  const path = lockPath(dataDir);
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    // Closing any descriptor of a file drops this process's locks on it, so one that exists is left to SQLite.
    if (!existsSync(path)) closeSync(openSync(path, 'a', 0o600));
    const lock = new Database(path);
    try {
      // The wait settles a tie between two that start at once.
      lock.exec('PRAGMA busy_timeout = 500; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    } catch (error) {
      lock.close();
      throw error;
    }
    return () => void lock.close();
  } catch (error) {
    if (!isLocked(error)) throw cannotOpen(path, error);
    if (ifInUse) throw ifInUse();
    throw new StateUnusable(
      `Another operator is running on ${dataDir}, and the two would miss each other's bans.`,
      'Stop it, give this one a DATA_DIR of its own, or set REDIS_URL on both to run them as replicas.',
    );
  }
}
