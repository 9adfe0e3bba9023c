import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { crc32 } from 'node:zlib';
import Database from 'libsql';
import { FORMAT_VERSION, isDocument, StateUnusable, type StoredItem } from './state.ts';

export type SqliteDatabase = InstanceType<typeof Database>;

/** "USHR". */
const APPLICATION_ID = 0x55534852;

/** These say nothing against the file itself. */
const DISK_FAULTS = /^SQLITE_(FULL|CANTOPEN|READONLY|IOERR_SHM)/;

const SCHEMA = `
  BEGIN;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = 1;
  CREATE TABLE records (key TEXT PRIMARY KEY, rank TEXT NOT NULL, value TEXT NOT NULL, checksum INTEGER NOT NULL);
  CREATE TABLE used_headers (expires_at INTEGER NOT NULL, fingerprints TEXT NOT NULL);
  COMMIT;`;

function hasBytes(path: string): boolean {
  return existsSync(path) && statSync(path).size > 0;
}

/** SQLite checks its own structure, but not the bytes of a value. */
export function checksumOf({ key, rank, value }: StoredItem): number {
  return crc32(value, crc32(key + rank));
}

/** As blobs, because the driver aborts the process on text that is not UTF-8. */
export const ITEM_COLUMNS = 'CAST(key AS BLOB), CAST(rank AS BLOB), CAST(value AS BLOB), checksum';
export type ItemRow = [ArrayBuffer, ArrayBuffer, ArrayBuffer, number];

export function checkedItem([key, rank, value, checksum]: ItemRow): StoredItem {
  const text = (bytes: ArrayBuffer) => Buffer.from(bytes).toString();
  const item = { key: text(key), rank: text(rank), value: text(value) };
  if (checksumOf(item) !== checksum) throw new Error('a record fails its checksum');
  return item;
}

function causeOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function damaged(path: string, cause: string): StateUnusable {
  return new StateUnusable(
    `${path} is damaged (${cause}) and has been left untouched.`,
    'Restore it from a backup, or move it away to start afresh: events are read again from the relays, but bans and invites are lost.',
  );
}

export function isLocked(error: unknown): boolean {
  return error instanceof Error && 'code' in error && String(error.code).startsWith('SQLITE_BUSY');
}

function isDiskFault(error: unknown): boolean {
  return error instanceof Error && 'code' in error && DISK_FAULTS.test(String(error.code));
}

export function cannotOpen(path: string, error: unknown): StateUnusable {
  return new StateUnusable(
    `Cannot open ${path} (${causeOf(error)}).`,
    'DATA_DIR must be a folder that Usher may write to, on a disk with free space.',
  );
}

function lockedByAnother(path: string): StateUnusable {
  return new StateUnusable(`Another program has locked ${path}.`, 'Close it, and try again.');
}

function cannotRead(path: string, error: unknown): StateUnusable {
  if (error instanceof StateUnusable) return error;
  if (isLocked(error)) return lockedByAnother(path);
  return isDiskFault(error) ? cannotOpen(path, error) : damaged(path, causeOf(error));
}

/** Read by hand, so that SQLite never opens, and so never changes, a file that is not ours to use. */
function checkHeader(path: string): void {
  const header = Buffer.alloc(100);
  const file = openSync(path, 'r');
  readSync(file, header);
  closeSync(file);
  if (header.toString('latin1', 0, 16) !== 'SQLite format 3\0') throw damaged(path, 'not an SQLite file');
  if (header.readUInt32BE(68) !== APPLICATION_ID) throw damaged(path, "not Usher's database");
  checkVersion(path, header.readUInt32BE(60));
}

function checkVersion(path: string, version: number): void {
  if (version <= FORMAT_VERSION) return;
  throw new StateUnusable(
    `${path} was written by a newer Usher (format ${version}; this one reads ${FORMAT_VERSION}) and has been left untouched.`,
    'Upgrade Usher, or restore an older backup.',
  );
}

/** Opens the file, making it if there is none. Throws StateUnusable. */
export function openDatabase(path: string, { readOnly = false } = {}): SqliteDatabase {
  try {
    const isNew = !hasBytes(path);
    if (isNew) closeSync(openSync(path, 'a', 0o600));
    else checkHeader(path);
    const database = new Database(readOnly ? `${pathToFileURL(path)}?mode=ro` : path);
    database.exec('PRAGMA busy_timeout = 2000');
    if (isNew) database.exec(SCHEMA);
    return database;
  } catch (error) {
    throw error instanceof StateUnusable ? error : cannotOpen(path, error);
  }
}

/**
 * Moves what a database's write-ahead log or journal holds into its own file, in a way that a kill cannot spoil.
 * False if it is no database that this Usher can use. Throws StateUnusable if the fault is not the file's.
 */
export function foldLogsIn(path: string): boolean {
  try {
    checkHeader(path);
  } catch {
    return false;
  }
  const database = openDatabase(path);
  try {
    // Reading rolls back what a journal holds.
    database.exec('SELECT 1 FROM sqlite_schema; PRAGMA wal_checkpoint(TRUNCATE)');
  } catch (error) {
    if (isLocked(error) || isDiskFault(error)) throw cannotRead(path, error);
    return false;
  } finally {
    database.close();
  }
  if (hasBytes(`${path}-wal`)) throw lockedByAnother(path);
  return true;
}

type OnHeader = (fingerprint: number, expiresAt: number) => void;

/** Passes on each used NIP-98 header that is stored. A row is base64 of pairs of doubles. */
function readHeaders(database: SqliteDatabase, onHeader: OnHeader): void {
  const rows = database.prepare('SELECT CAST(fingerprints AS BLOB) FROM used_headers').raw().iterate();
  for (const [row] of rows as Iterable<[ArrayBuffer]>) {
    const pairs = Buffer.from(Buffer.from(row).toString(), 'base64');
    for (let at = 0; at + 16 <= pairs.length; at += 16) onHeader(pairs.readDoubleLE(at + 8), pairs.readDoubleLE(at));
  }
}

/** Checks the whole file. One query reads every item, so they are of one moment. Throws StateUnusable. */
export function* itemsIn(database: SqliteDatabase, path: string, onHeader?: OnHeader): Iterable<StoredItem> {
  try {
    // Only documents are read again, so SQLite's own cache can be small.
    database.exec('PRAGMA cache_size = -256');
    // The write-ahead log may hold a newer header than the file does.
    const [[version = 0] = []] = database.prepare('PRAGMA user_version').raw().all() as number[][];
    checkVersion(path, version);
    const [[verdict] = []] = database.prepare('PRAGMA integrity_check(1)').raw().all() as string[][];
    if (verdict !== 'ok') throw new Error('it fails the integrity check');
    const rows = database.prepare(`SELECT ${ITEM_COLUMNS} FROM records`).raw().iterate();
    for (const row of rows as Iterable<ItemRow>) yield checkedItem(row);
    if (onHeader) readHeaders(database, onHeader);
  } catch (error) {
    throw cannotRead(path, error);
  }
}

/** An item that `onItem` cannot take counts as damage. Throws StateUnusable. */
export function readItems(path: string, items: Iterable<StoredItem>, onItem: (item: StoredItem) => void): void {
  try {
    for (const item of items) onItem(item);
  } catch (error) {
    throw cannotRead(path, error);
  }
}

/** Reads a file that another process may be using, and writes nothing. A missing file has no items. */
export function* itemsInFile(path: string, onHeader?: OnHeader): Iterable<StoredItem> {
  if (!hasBytes(path)) return;
  // A connection that may write would fold a write-ahead log into the file as it closes.
  const database = openDatabase(path, { readOnly: existsSync(`${path}-wal`) });
  try {
    yield* itemsIn(database, path, onHeader);
  } finally {
    database.close();
  }
}

export function* documentsInFile(path: string): Iterable<StoredItem> {
  for (const item of itemsInFile(path)) if (isDocument(item)) yield item;
}
