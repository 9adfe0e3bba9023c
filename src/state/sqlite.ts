import type { Logger } from 'pino';
import { RateCounters } from './rate-counters.ts';
import { fingerprintOf, ReplayGuard } from './replay-guard.ts';
import { checksumOf, openDatabase, readHeaders, readRecords, type SqliteDatabase } from './sqlite-file.ts';
import {
  type HeaderUse,
  type RecordVersion,
  type Replica,
  type State,
  StateUnavailable,
  type StoredRecord,
} from './state.ts';

const UPSERT = `
  INSERT INTO records VALUES (?, ?, ?, ?)
  ON CONFLICT (key) DO UPDATE SET rank = excluded.rank, value = excluded.value, checksum = excluded.checksum
  WHERE excluded.rank > records.rank`;

/** One operator's state: records in a file, and the replay guard and rate limits in memory. */
export class SqliteState implements State {
  readonly shared = false;
  loaded = false;
  problem: string | undefined;
  private readonly database: SqliteDatabase;
  private readonly statements = new Map<string, ReturnType<SqliteDatabase['prepare']>>();
  private readonly guard = new ReplayGuard();
  private readonly counters = new Map<string, RateCounters>();
  /** Pairs of expiry and fingerprint. They are saved once a second, so that no request waits for the disk. */
  private unsavedHeaders: number[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly path: string,
    private readonly log: Logger,
  ) {
    this.database = openDatabase(path);
  }

  async start(replica: Replica): Promise<void> {
    readRecords(this.database, this.path, (record) => replica.merge(record));
    readHeaders(this.database, this.path, (fingerprint, expiresAt) => this.guard.use(fingerprint, expiresAt));
    this.loaded = true;
    this.timer = setInterval(() => this.tick(), 1000);
    replica.onSynced();
  }

  async write(records: StoredRecord[]): Promise<void> {
    this.transact(() => {
      for (const record of records) this.run(UPSERT, [record.key, record.rank, record.value, checksumOf(record)]);
    });
  }

  async drop(versions: RecordVersion[]): Promise<void> {
    this.transact(() => {
      for (const { key, rank } of versions) this.run('DELETE FROM records WHERE key = ? AND rank <= ?', [key, rank]);
    });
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
    return counters.hit(id, limit, Date.now());
  }

  async claim(): Promise<boolean> {
    return true;
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    this.tick();
    this.database.close();
  }

  private tick(): void {
    const now = Math.floor(Date.now() / 1000);
    this.guard.prune(now);
    for (const counters of this.counters.values()) counters.prune(Date.now());
    if (this.unsavedHeaders.length === 0) return;
    const pairs = Float64Array.from(this.unsavedHeaders);
    const lastExpiry = pairs.reduce((last, value, index) => (index % 2 === 0 ? Math.max(last, value) : last), 0);
    this.unsavedHeaders = [];
    try {
      this.transact(() => {
        this.run('DELETE FROM used_headers WHERE expires_at < ?', [now]);
        this.run('INSERT INTO used_headers VALUES (?, ?)', [lastExpiry, Buffer.from(pairs.buffer).toString('base64')]);
      });
    } catch {
      // Logged already, and the guard in memory still holds.
    }
  }

  private run(sql: string, values: (string | number)[]): void {
    const statement = this.statements.get(sql) ?? this.database.prepare(sql);
    this.statements.set(sql, statement);
    statement.run(values);
  }

  private transact(work: () => void): void {
    try {
      this.database.exec('BEGIN IMMEDIATE');
      work();
      this.database.exec('COMMIT');
      this.problem = undefined;
    } catch (error) {
      // A failed statement may be left half-run.
      this.statements.clear();
      if (this.database.open && this.database.inTransaction) this.database.exec('ROLLBACK');
      if (!this.problem) this.log.error({ reason: String(error) }, 'cannot write to the database');
      this.problem = 'cannot write to the database: is the disk full or read-only?';
      throw new StateUnavailable(this.problem);
    }
  }
}
