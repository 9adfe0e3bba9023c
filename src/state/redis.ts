import { randomUUID } from 'node:crypto';
import { statSync } from 'node:fs';
import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { Pump } from '../async/pump.ts';
import { checkFormat, createClient, describeRedisError, Keys, Scripts, scanRecords } from './redis-layout.ts';
import {
  FORMAT_VERSION,
  type HeaderUse,
  type RecordVersion,
  type Replica,
  type State,
  StateUnavailable,
  StateUnusable,
  type StoredRecord,
} from './state.ts';

const HEARTBEAT_MS = 1000;
const BATCH = 200;

/** State shared by replicas. Each holds everything in memory and hears of the others' writes as they happen. */
export class RedisState implements State {
  readonly shared = true;
  loaded = false;
  problem: string | undefined = 'Redis: connecting';
  private readonly commands: Redis;
  private readonly listener: Redis;
  /** Channels are not divided by database, as keys are. */
  private readonly channel: string;
  private generation: string | undefined;
  /** Rises with each fault, so that a sync which a fault interrupted does not count. */
  private faults = 0;
  private unusable: StateUnusable | undefined;
  private checker: Pump | undefined;
  private heartbeat: NodeJS.Timeout | undefined;

  /** `sqlitePath` is a file to merge in, once. */
  constructor(
    url: string,
    private readonly sqlitePath: string,
    private readonly log: Logger,
  ) {
    this.commands = createClient(url);
    this.listener = createClient(url);
    this.channel = `usher:changes:${this.commands.options.db ?? 0}`;
  }

  async start(replica: Replica): Promise<void> {
    const onError = (error: unknown) => this.fail(error);
    const checker = new Pump(() => this.check(replica), {
      onError,
      firstRetryMs: HEARTBEAT_MS,
      maxRetryMs: HEARTBEAT_MS,
    });
    this.checker = checker;
    this.listener.on('message', (_channel: string, json: string) => {
      try {
        const change: StoredRecord | RecordVersion = JSON.parse(json);
        if ('value' in change) replica.merge(change);
        else replica.forget(change);
      } catch {
        this.log.error('ignored an unreadable message on the Redis channel');
      }
    });
    const clients = [this.commands, this.listener];
    for (const client of clients) {
      client.on('error', onError);
      client.on('close', () => this.fail());
      client.on('ready', () => checker.wake());
    }
    await Promise.allSettled(clients.map((client) => client.connect()));
    await checker.wake();
    if (this.unusable) throw this.unusable;
    this.heartbeat = setInterval(() => checker.wake(), HEARTBEAT_MS);
  }

  write(records: StoredRecord[]): Promise<void> {
    return this.call(() => this.put(records));
  }

  async drop(versions: RecordVersion[]): Promise<void> {
    for (let start = 0; start < versions.length; start += BATCH) {
      const values = versions.slice(start, start + BATCH).flatMap(({ key, rank }) => [key, rank]);
      await this.call(() => this.commands.eval(Scripts.drop, 2, Keys.records, Keys.ranks, this.channel, ...values));
    }
  }

  async useHeader(signature: string, expiresAt: number): Promise<HeaderUse> {
    // A lifetime, not a date: Redis's clock may differ from ours. The margin covers other replicas' clocks.
    const seconds = Math.max(0, expiresAt - Math.floor(Date.now() / 1000)) + 10;
    const key = `usher:header:${signature.slice(-32).toLowerCase()}`;
    return (await this.call(() => this.commands.set(key, '', 'EX', seconds, 'NX'))) ? 'first' : 'replayed';
  }

  async throttle(bucket: string, id: string, limit: number): Promise<number> {
    const waitMs = await this.call(() => this.commands.eval(Scripts.throttle, 1, `usher:rate:${bucket}:${id}`, limit));
    return Math.ceil(Number(waitMs) / 1000);
  }

  async claim(name: string, ms: number): Promise<boolean> {
    return (await this.call(() => this.commands.set(`usher:claim:${name}`, '', 'PX', ms, 'NX'))) !== null;
  }

  async close(): Promise<void> {
    clearInterval(this.heartbeat);
    this.checker?.stop();
    this.problem = 'shutting down';
    this.commands.disconnect();
    this.listener.disconnect();
  }

  private async call<T>(command: () => Promise<T>): Promise<T> {
    if (this.problem) throw new StateUnavailable(this.problem);
    try {
      return await command();
    } catch (error) {
      this.fail(error);
      throw new StateUnavailable(this.problem);
    }
  }

  private fail(error?: unknown): void {
    this.faults++;
    if (error instanceof StateUnusable) this.unusable = error;
    if (error === undefined && this.problem) return;
    const cause = error === undefined ? 'connection closed' : describeRedisError(error);
    const problem = `Redis: ${error instanceof StateUnusable ? 'its data cannot be used' : cause}`;
    if (problem !== this.problem) {
      this.log.error({ reason: error instanceof StateUnusable ? error.message : problem }, 'state unavailable');
    }
    this.problem = problem;
    // A connection that has gone silent would otherwise be waited on for ever.
    if (cause !== 'timed out') return;
    for (const client of [this.commands, this.listener]) if (client.status === 'ready') client.disconnect(true);
  }

  private async check(replica: Replica): Promise<void> {
    if (this.commands.status !== 'ready' || this.listener.status !== 'ready') return;
    const faultsBefore = this.faults;
    const [found] = await Promise.all([this.commands.get(Keys.generation), this.listener.ping()]);
    if (!this.problem && found === this.generation) return;

    checkFormat(found);
    // Listening first, so that no write falls between the scan and the first message.
    await this.listener.subscribe(this.channel);
    // Also proves that Redis takes writes.
    await this.commands.set(Keys.generation, `${FORMAT_VERSION}:${randomUUID()}`, 'NX');
    const generation = (await this.commands.get(Keys.generation)) ?? undefined;
    if (this.generation && generation !== this.generation) {
      this.log.error('Redis has lost its data: writing back what this operator holds. Check that Redis persists.');
    }
    await this.exchange(replica);
    this.generation = generation;
    if (this.faults !== faultsBefore) return;
    if (this.problem) this.log.info('state available');
    this.problem = undefined;
    this.unusable = undefined;
    this.loaded = true;
    replica.onSynced();
  }

  /** Takes all that Redis has, and gives it all that it lacks. */
  private async exchange(replica: Replica): Promise<void> {
    const imported = await this.importSqlite(replica);
    const stored = new Map<string, string>();
    await scanRecords(this.commands, (record) => {
      stored.set(record.key, record.rank);
      replica.merge(record);
    });
    await this.put([...replica.records(({ key, rank }) => rank > (stored.get(key) ?? ''))]);
    if (!imported) return;
    await this.commands.sadd(Keys.imports, imported);
    this.log.info({ file: this.sqlitePath }, 'merged the SQLite file into Redis');
  }

  /** Once only: an old file would bring back what has since been pruned. */
  private async importSqlite(replica: Replica): Promise<string | undefined> {
    const file = this.loaded ? undefined : statSync(this.sqlitePath, { throwIfNoEntry: false });
    const id = file && `${file.size}:${file.mtimeMs}`;
    if (!id || (await this.commands.sismember(Keys.imports, id))) return undefined;
    const { readDatabaseFile } = await import('./sqlite-file.ts');
    readDatabaseFile(this.sqlitePath, (record) => replica.merge(record));
    return id;
  }

  private async put(records: StoredRecord[]): Promise<void> {
    for (let start = 0; start < records.length; start += BATCH) {
      const values = records
        .slice(start, start + BATCH)
        .flatMap((record) => [record.key, record.rank, JSON.stringify(record)]);
      await this.commands.eval(Scripts.write, 2, Keys.records, Keys.ranks, this.channel, ...values);
    }
  }
}
