import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { afterArrivals } from '../async/arrivals.ts';
import { lockDataDir } from './data-dir-lock.ts';
import { RateCounters } from './rate-counters.ts';
import { fingerprintOf, ReplayGuard } from './replay-guard.ts';
import { documentReader } from './sqlite-documents.ts';
import { checksumOf, isLocked, itemsIn, openDatabase, readItems, type SqliteDatabase } from './sqlite-file.ts';
import {
  FORMAT_VERSION,
  type HeaderUse,
  type ItemVersion,
  isDocument,
  type Replica,
  type State,
  StateUnavailable,
  type StoredItem,
} from './state.ts';

/** How long a write waits for another program's lock. The event loop never does. */
const LOCK_PATIENCE_MS = 500;
const LOCK_RETRY_MS = 20;
const CLOSE_MS = 10;
/** Longer than the pause between tries of a failed write, so that a small write which fits hides no fault. */
const FAULT_LASTS_MS = 3000;
/** The clock may be wrong at start-up, so stored headers are kept this long whatever it says. */
const STORED_HEADER_MS = 120_000;
/** Rewriting the file holds up everything else, and anyone who can join can ask to be erased. */
const LIVE_REWRITE = { everyMs: 300_000, maxBytes: 4 << 20 };
const WRITE_AHEAD = `
  PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 4194304; PRAGMA secure_delete = ON`;

const UPSERT = `
  INSERT INTO records VALUES (?, ?, ?, ?)
  ON CONFLICT (key) DO UPDATE SET rank = excluded.rank, value = excluded.value, checksum = excluded.checksum
  WHERE excluded.rank > records.rank`;

/** One operator's state: items in a file, and the replay guard and rate limits in memory. */
export class SqliteState implements State {
  readonly shared = false;
  loaded = false;
  problem: string | undefined;
  private readonly database: SqliteDatabase;
  private readonly documentsBetween: ReturnType<typeof documentReader>;
  private readonly statements = new Map<string, ReturnType<SqliteDatabase['prepare']>>();
  private readonly guard = new ReplayGuard();
  private readonly counters = new Map<string, RateCounters>();
  /** Pairs of expiry and fingerprint. They are saved once a second, so that no request waits for the disk. */
  private unsavedHeaders: number[] = [];
  private readonly unlock: () => void;
  private gathered: { works: (() => void)[]; stored: Promise<void> } | undefined;
  private storedAt = Number.NEGATIVE_INFINITY;
  private rewrittenAt = Number.NEGATIVE_INFINITY;
  private isRewriteDue = false;
  private writesAhead = false;
  private failedAt = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly path: string,
    private readonly log: Logger,
  ) {
    this.unlock = lockDataDir(dirname(path));
    try {
      this.database = openDatabase(path);
    } catch (error) {
      this.unlock();
      throw error;
    }
    this.documentsBetween = documentReader(this.database);
  }

  async start(replica: Replica): Promise<void> {
    const items = itemsIn(this.database, this.path, (fingerprint, expiresAt) =>
      this.guard.use(fingerprint, expiresAt, STORED_HEADER_MS),
    );
    readItems(this.path, items, (item) => replica.merge(item));
    this.database.exec('PRAGMA busy_timeout = 0');
    this.loaded = true;
    this.attempt(() => {});
    this.timer = setInterval(() => this.tick(), 1000);
    replica.onSynced();
  }

  async write(items: StoredItem[]): Promise<void> {
    await this.gather(() => {
      if (items.some(isDocument)) this.database.exec(`PRAGMA user_version = ${FORMAT_VERSION}`);
      for (const item of items) this.run(UPSERT, [item.key, item.rank, item.value, checksumOf(item)]);
    });
  }

  async drop(versions: ItemVersion[]): Promise<void> {
    await this.gather(() => {
      for (const { key, rank } of versions) this.run('DELETE FROM records WHERE key = ? AND rank <= ?', [key, rank]);
    });
  }

  async readDocuments(from: string, below: string, limit: number): Promise<StoredItem[]> {
    return this.documentsBetween(from, below, limit);
  }

  useHeader(signature: string, expiresAt: number): HeaderUse {
    const fingerprint = fingerprintOf(signature);
    const use = this.guard.use(fingerprint, expiresAt);
    if (use === 'first') this.unsavedHeaders.push(expiresAt, fingerprint);
    return use;
  }

  throttle(bucket: string, id: string, limit: number): number {
    let counters = this.counters.get(bucket);
    if (!counters) {
      counters = new RateCounters();
      this.counters.set(bucket, counters);
    }
    return counters.hit(id, limit, performance.now());
  }

  async claim(): Promise<boolean> {
    return true;
  }

  async catchUp(): Promise<void> {}

  /**
   * `secure_delete` overwrites what is replaced, but not the odd copy that SQLite left when it moved a row to another page.
   * Only rewriting the file does that, so a large one is rewritten as it is closed.
   */
  scrub(): boolean {
    this.isRewriteDue = true;
    if (!this.emptyLog()) return false;
    if (statSync(this.path).size > LIVE_REWRITE.maxBytes) return true;
    return performance.now() - this.rewrittenAt >= LIVE_REWRITE.everyMs && this.rewrite();
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    // Whoever asked for it hears of a failure.
    await this.gathered?.stored.catch(() => {});
    if (this.loaded && this.database.open) {
      this.tick();
      if (this.isRewriteDue) this.rewrite();
      // At rest the database is one plain file, which is what a backup copies.
      this.tidy('PRAGMA journal_mode = DELETE');
    }
    this.database.close();
    this.unlock();
  }

  private rewrite(): boolean {
    this.rewrittenAt = performance.now();
    try {
      // Or the whole copy would be made in memory.
      this.database.exec('PRAGMA temp_store = FILE; VACUUM');
    } catch (error) {
      this.log.warn({ reason: String(error) }, 'the database file may still hold what was erased');
      return false;
    }
    this.isRewriteDue = false;
    return this.emptyLog();
  }

  /** False while a reader or a full disk stands in the way. */
  private emptyLog(): boolean {
    try {
      const [[isBusy] = []] = this.database.prepare('PRAGMA wal_checkpoint(TRUNCATE)').raw().all() as number[][];
      return !isBusy;
    } catch (error) {
      this.log.warn({ reason: String(error) }, 'the write-ahead log still holds what was erased');
      return false;
    }
  }

  private tick(): void {
    const now = Math.floor(Date.now() / 1000);
    this.guard.prune(now);
    for (const counters of this.counters.values()) counters.prune(performance.now());
    // With a fault it is written even if empty, to learn when the fault has passed.
    if (this.unsavedHeaders.length > 0 || this.problem) this.saveHeaders(now);
    if (this.writesAhead) this.tidy('PRAGMA wal_checkpoint(PASSIVE)');
  }

  /** If this fails, the guard in memory still holds. */
  private saveHeaders(now: number): void {
    const pairs = Float64Array.from(this.unsavedHeaders);
    const lastExpiry = pairs.reduce((last, value, index) => (index % 2 === 0 ? Math.max(last, value) : last), 0);
    this.unsavedHeaders = [];
    const failure = this.attempt(() => {
      this.run('DELETE FROM used_headers WHERE expires_at < ?', [Math.min(now, this.guard.earliestExpiry)]);
      this.run('INSERT INTO used_headers VALUES (?, ?)', [lastExpiry, Buffer.from(pairs.buffer).toString('base64')]);
    });
    if (failure) this.fail(failure);
    else if (performance.now() - this.failedAt > FAULT_LASTS_MS) this.recover();
  }

  /** A reader or a full disk may stand in the way. Nothing is lost: it stays in the write-ahead log. */
  private tidy(pragma: string): void {
    try {
      this.database.exec(pragma);
    } catch (error) {
      this.log.debug({ reason: String(error) }, 'write-ahead log not folded in');
    }
  }

  private run(sql: string, values: (string | number)[]): void {
    const statement = this.statements.get(sql) ?? this.database.prepare(sql);
    this.statements.set(sql, statement);
    statement.run(values);
  }

  /** Writes that follow closely on another share a transaction, so that a flood of them waits for the disk only once. */
  private gather(work: () => void): Promise<void> {
    if (!this.gathered && performance.now() - this.storedAt > CLOSE_MS) return this.transact(work);
    if (!this.gathered) {
      const works: (() => void)[] = [];
      const stored = afterArrivals().then(() => {
        this.gathered = undefined;
        return this.transact(() => {
          for (const one of works) one();
        });
      });
      this.gathered = { works, stored };
    }
    this.gathered.works.push(work);
    return this.gathered.stored;
  }

  private async transact(work: () => void): Promise<void> {
    const giveUpAt = performance.now() + (this.problem ? 0 : LOCK_PATIENCE_MS);
    let failure = this.attempt(work);
    while (isLocked(failure) && performance.now() < giveUpAt) {
      await sleep(LOCK_RETRY_MS);
      failure = this.attempt(work);
    }
    this.storedAt = performance.now();
    if (!failure) return this.recover();
    this.fail(failure);
    throw new StateUnavailable(this.problem);
  }

  /** One transaction. Gives the error if it fails. */
  private attempt(work: () => void): unknown {
    if (!this.database.open) return new Error('the database is closed');
    try {
      // With a write-ahead log, readers never hold up a write. Turning it on changes the file, so it follows the checks.
      if (!this.writesAhead) this.database.exec(WRITE_AHEAD);
      this.writesAhead = true;
      this.database.exec('BEGIN IMMEDIATE');
      work();
      this.database.exec('COMMIT');
      return undefined;
    } catch (error) {
      // A failed statement may be left half-run.
      this.statements.clear();
      if (this.database.inTransaction) this.database.exec('ROLLBACK');
      return error;
    }
  }

  private fail(error: unknown): void {
    if (!this.problem) this.log.error({ reason: String(error) }, 'cannot write to the database');
    const cause = isLocked(error) ? 'another program has locked it' : 'is the disk full or read-only?';
    this.problem = `cannot write to the database: ${cause}`;
    this.failedAt = performance.now();
  }

  private recover(): void {
    if (this.problem) this.log.info('state available');
    this.problem = undefined;
  }
}
