import { existsSync, lchownSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { recordsInFile, writeRecordsFile } from './backup-file.ts';
import { lockDataDir, lockPath } from './data-dir-lock.ts';
import { databasePath, type StateLocation } from './open.ts';
import { readRedisAtOnce, replaceRedis } from './redis-backup.ts';
import { StateUnusable, type StoredRecord } from './state.ts';

/** What SQLite may leave beside a database. Beside another database, they would damage it. */
const SUFFIXES = ['', '-wal', '-shm', '-journal'];

/** All that is stored, as it was at one moment. Writes nothing. Throws StateUnusable or StateUnavailable. */
export async function snapshot({ dataDir, redisUrl }: StateLocation): Promise<StoredRecord[]> {
  if (redisUrl) return readRedisAtOnce(redisUrl);
  const path = databasePath(dataDir);
  if (existsSync(path)) return recordsInFile(path);
  throw new StateUnusable(`There is no ${path} to back up.`, "Give this command the operator's DATA_DIR or REDIS_URL.");
}

function newKeepingFolder(dataDir: string): string {
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  return mkdtempSync(join(dataDir, `replaced-${new Date().toISOString().slice(0, 10)}-`));
}

/** Root may restore for an operator that runs as another user. */
function giveToOwnerOf(folder: string, paths: string[]): void {
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = statSync(folder);
  for (const path of paths) lchownSync(path, uid, gid);
}

function replaceDatabase(dataDir: string, records: StoredRecord[]): string | undefined {
  const inUse = () =>
    new StateUnusable(`An operator is running on ${dataDir}.`, 'Stop it, and restore again. Nothing was changed.');
  const unlock = lockDataDir(dataDir, inUse);
  try {
    const path = databasePath(dataDir);
    const staged = `${path}.restoring`;
    for (const suffix of SUFFIXES) rmSync(staged + suffix, { force: true });
    writeRecordsFile(staged, records);
    giveToOwnerOf(dataDir, [staged, lockPath(dataDir)]);

    // Moved and not read, because damage is one reason to restore.
    const present = SUFFIXES.filter((suffix) => existsSync(path + suffix));
    const kept = present.length > 0 ? databasePath(newKeepingFolder(dataDir)) : undefined;
    for (const suffix of present) renameSync(path + suffix, kept + suffix);
    renameSync(staged, path);
    return kept;
  } finally {
    unlock();
  }
}

/**
 * Makes these the only records in the store. Gives the path of a backup of what was there, if anything was.
 * Throws StateUnusable, as it does while an operator runs, or StateUnavailable.
 */
export async function replaceState(
  { dataDir, redisUrl }: StateLocation,
  records: StoredRecord[],
): Promise<string | undefined> {
  if (!redisUrl) return replaceDatabase(dataDir, records);
  let kept: string | undefined;
  await replaceRedis(redisUrl, records, ({ sound, damaged }) => {
    if (sound.length + damaged.length === 0) return;
    const folder = newKeepingFolder(dataDir);
    kept = databasePath(folder);
    writeRecordsFile(kept, sound);
    if (damaged.length > 0) writeFileSync(join(folder, 'damaged.json'), JSON.stringify(damaged), { mode: 0o600 });
  });
  return kept;
}
