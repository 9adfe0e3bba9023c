import { randomBytes } from 'node:crypto';
import { constants, copyFileSync, existsSync, lchownSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { LOG_SUFFIXES, writeBackup } from './backup-file.ts';
import { lockDataDir, lockPath } from './data-dir-lock.ts';
import { flush, flushFolder, renameDurably, writeDraft } from './durable.ts';
import { databasePath, type StateLocation } from './open.ts';
import { readRedis, replaceRedis } from './redis-backup.ts';
import { foldLogsIn, itemsInFile } from './sqlite-file.ts';
import { StateUnusable, type StoredItem } from './state.ts';

/** In DATA_DIR. Everything is made here, and gets its real name only once it is whole. */
const DRAFTS = 'restoring';

/** Given the path of a backup of what is about to be replaced, if anything is. */
type BeforeSwap = (kept: string | undefined) => void | Promise<void>;

/** Lends `use` all that is stored, a page at a time. Writes nothing. Throws StateUnusable or StateUnavailable. */
export async function readStore<T>(
  { dataDir, redisUrl }: StateLocation,
  use: (items: Iterable<StoredItem> | AsyncIterable<StoredItem>) => Promise<T>,
): Promise<T> {
  if (redisUrl) return readRedis(redisUrl, use);
  const path = databasePath(dataDir);
  if (existsSync(path)) return use(itemsInFile(path));
  throw new StateUnusable(`There is no ${path} to back up.`, "Give this command the operator's DATA_DIR or REDIS_URL.");
}

/** Root may restore for an operator that runs as another user. */
function giveToOwnerOf(folder: string, path: string): void {
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = statSync(folder);
  lchownSync(path, uid, gid);
}

/** Gives `work` the folder to itself, with an empty folder for drafts: what a killed restore left there goes. */
async function withDrafts<T>(dataDir: string, work: (drafts: string) => Promise<T>): Promise<T> {
  const inUse = () =>
    new StateUnusable(`An operator is running on ${dataDir}.`, 'Stop it, and restore again. Nothing was changed.');
  const unlock = lockDataDir(dataDir, inUse);
  const drafts = join(dataDir, DRAFTS);
  const clear = () => rmSync(drafts, { recursive: true, force: true });
  try {
    giveToOwnerOf(dataDir, lockPath(dataDir));
    clear();
    mkdirSync(drafts, { mode: 0o700 });
    giveToOwnerOf(dataDir, drafts);
    return await work(drafts);
  } finally {
    clear();
    unlock();
  }
}

/** Makes a `replaced-` folder, which appears with all that `fill` puts in it or not at all. Gives its database's path. */
async function keep(dataDir: string, drafts: string, fill: (folder: string) => unknown): Promise<string> {
  const draft = join(drafts, 'replaced');
  const folder = join(dataDir, `replaced-${new Date().toISOString().slice(0, 10)}-${randomBytes(4).toString('hex')}`);
  try {
    mkdirSync(draft, { mode: 0o700 });
    await fill(draft);
    flushFolder(draft);
    renameDurably(draft, folder);
    return databasePath(folder);
  } catch (error) {
    // Any other is Redis's.
    if (!(error instanceof StateUnusable || (error instanceof Error && 'code' in error))) throw error;
    throw new StateUnusable(
      `The present state cannot be saved first (${error.message}).`,
      'DATA_DIR must be a folder that Usher may write to, on a disk with free space. Nothing was changed.',
    );
  }
}

/** Byte for byte, and not through SQLite, because damage is one reason to restore. */
function copyDatabase(from: string, to: string, suffixes: string[]): void {
  for (const suffix of suffixes) {
    copyFileSync(from + suffix, to + suffix, constants.COPYFILE_FICLONE);
    flush(to + suffix);
  }
}

/** One rename can replace only one file, so the old state is first made one file. Until that rename it is whole. */
async function replaceDatabase(dataDir: string, drafts: string, items: Iterable<StoredItem>, beforeSwap: BeforeSwap) {
  const [path, restored, notice] = [databasePath(dataDir), join(drafts, 'restored'), join(drafts, 'notice')];
  await writeBackup(restored, items);
  giveToOwnerOf(dataDir, restored);
  const present = ['', ...LOG_SUFFIXES].filter((suffix) => existsSync(path + suffix));
  const copyInto = (folder: string) => copyDatabase(path, databasePath(folder), present);
  const kept = present.length > 0 ? await keep(dataDir, drafts, copyInto) : undefined;
  await beforeSwap(kept);

  // No operator starts on a damaged database, and none may start on what is left of it without its log.
  if (present.some((suffix) => suffix !== '') && !foldLogsIn(path)) {
    writeDraft(notice, `A restore was cut short: run it again. What was here is kept as ${kept}.\n`);
    giveToOwnerOf(dataDir, notice);
    renameDurably(notice, path);
  }
  // Beside another database, they would damage it.
  for (const suffix of [...LOG_SUFFIXES, '-shm']) rmSync(path + suffix, { force: true });
  flushFolder(dataDir);
  renameDurably(restored, path);
}

/**
 * Makes these the only items in the store. Killed at any point, it leaves the old state or the new. Throws
 * StateUnusable, as it does while an operator runs, or StateUnavailable.
 */
export async function replaceState(
  { dataDir, redisUrl }: StateLocation,
  items: Iterable<StoredItem>,
  beforeSwap: BeforeSwap = () => {},
): Promise<void> {
  if (!redisUrl) return withDrafts(dataDir, (drafts) => replaceDatabase(dataDir, drafts, items, beforeSwap));
  await replaceRedis(redisUrl, items, databasePath(dataDir), async (old, damaged) => {
    if (!old) return beforeSwap(undefined);
    const writeInto = async (folder: string) => {
      await writeBackup(databasePath(folder), old);
      if (damaged.size > 0) writeDraft(join(folder, 'damaged.json'), JSON.stringify([...damaged]));
    };
    await beforeSwap(await withDrafts(dataDir, (drafts) => keep(dataDir, drafts, writeInto)));
  });
}
