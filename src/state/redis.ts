import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { Pump } from '../async/pump.ts';
import { type Fault, networkFault } from '../nostr/network.ts';
import { chunks } from '../nostr/paging.ts';
import { idOfFile } from './import-id.ts';
import { documentsIn, hasOlderReplica, readersChannel, runDocumentScript } from './redis-documents.ts';
import {
  BATCH,
  batchesOf,
  COMMAND_TIMEOUT_MS,
  changesChannel,
  checkFormat,
  createClient,
  Keys,
  MAX_RECONNECT_MS,
  redisFaultOf,
  Scripts,
  scanItems,
  settingsWarnings,
} from './redis-layout.ts';
import { fingerprintOf } from './replay-guard.ts';
import {
  FORMAT_VERSION,
  type HeaderUse,
  type ItemVersion,
  isDocument,
  type Replica,
  type State,
  type StateFaultKind,
  StateUnavailable,
  StateUnusable,
  type StoredItem,
} from './state.ts';

const HEARTBEAT_MS = 1000;
/** Time for the replicas that were running to find Redis again and write back what it has lost. */
const WRITE_BACK_MS = 2 * MAX_RECONNECT_MS;
/** How long a request waits, past its commit's deadline, to learn what became of it. */
const INQUIRY_MS = 4000;
const INQUIRY_PAUSE_MS = 100;
/** What follows any fault, and so says nothing of its cause. */
const VAGUE_CAUSES: StateFaultKind[] = ['closed', 'failed'];
const CLOSING = 'shutting down';

function faultOf(error: unknown): Fault<StateFaultKind> {
  if (error instanceof StateUnusable) return { kind: 'other', message: 'its data cannot be used' };
  return error === undefined ? networkFault('closed') : redisFaultOf(error);
}

const argumentsOf = (items: StoredItem[]) => items.flatMap((item) => [item.key, item.rank, JSON.stringify(item)]);

/** State shared by replicas. Each holds all but the documents in memory and hears of the others' writes as they happen. */
export class RedisState implements State {
  readonly shared = true;
  loaded = false;
  problem: string | undefined = 'Redis: connecting';
  /** Reads and writes the items. */
  private readonly bulk: Redis;
  /**
   * Hears the changes, and runs each request's own commands. Redis sends both in order, so a request that has been
   * answered here has seen every write that any replica finished before it.
   */
  private readonly live: Redis;
  private readonly claimant = randomUUID();
  private readonly channel: string;
  private generation: string | undefined;
  /** Rises with each fault, so that a sync which a fault interrupted does not count. */
  private faults = 0;
  /** The SQLite file that this operator found at start-up. */
  private fileId: string | undefined;
  private unusable: StateUnusable | undefined;
  private checker: Pump | undefined;
  private heartbeat: NodeJS.Timeout | undefined;

  /** `sqlitePath` is a file to merge in, once. */
  constructor(
    url: string,
    private readonly sqlitePath: string,
    private readonly log: Logger,
  ) {
    this.bulk = createClient(url);
    this.live = createClient(url);
    this.channel = changesChannel(this.bulk);
  }

  async start(replica: Replica): Promise<void> {
    const onError = (error: unknown) => this.fail(error);
    const checker = new Pump(() => this.check(replica), {
      onError,
      firstRetryMs: HEARTBEAT_MS,
      maxRetryMs: HEARTBEAT_MS,
    });
    this.checker = checker;
    this.live.on('message', (_channel: string, json: string) => {
      try {
        const change: StoredItem | ItemVersion = JSON.parse(json);
        if ('value' in change) replica.merge(change);
        else replica.forget(change);
      } catch {
        this.log.error('ignored an unreadable message on the Redis channel');
      }
    });
    const clients = [this.bulk, this.live];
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

  async write(items: StoredItem[]): Promise<void> {
    const isFirstDocument = this.generation?.startsWith('1:') && items.some(isDocument);
    if (isFirstDocument && (await this.call(() => hasOlderReplica(this.bulk)))) {
      throw new StateUnavailable('Redis: a replica has yet to be upgraded');
    }
    await this.call(() => this.put(items));
  }

  /** A paused Redis runs what it was sent when it goes on, however long after, so each commit carries a deadline. */
  async commit(items: StoredItem[], basis: ItemVersion[]): Promise<boolean> {
    const [seconds, micros] = await this.call(() => this.bulk.time());
    const deadline = Number(seconds) * 1000 + Number(micros) / 1000 + COMMAND_TIMEOUT_MS;
    const voidAt = performance.now() + COMMAND_TIMEOUT_MS;
    const values = [this.channel, deadline, JSON.stringify(basis), ...argumentsOf(items)];
    const outcome = await this.bulk
      .eval(Scripts.commit, 2, Keys.records, Keys.ranks, ...values)
      .catch(async (error) => {
        this.fail(error);
        const { problem } = this;
        const wasRefused = error instanceof Error && error.name === 'ReplyError';
        if (!wasRefused && (await this.hasLanded(items, voidAt))) return 'stored';
        throw new StateUnavailable(problem);
      });
    if (outcome === 'late') throw new StateUnavailable('Redis: timed out');
    return outcome === 'stored';
  }

  async drop(versions: ItemVersion[]): Promise<void> {
    const pairsOf = (some: ItemVersion[]) => some.flatMap(({ key, rank }) => [key, rank]);
    for (const batch of chunks(
      versions.filter((version) => !isDocument(version)),
      BATCH,
    )) {
      await this.call(() => this.bulk.eval(Scripts.drop, 2, Keys.records, Keys.ranks, this.channel, ...pairsOf(batch)));
    }
    for (const batch of chunks(versions.filter(isDocument), BATCH)) {
      await this.call(() => runDocumentScript(this.bulk, 'drop', pairsOf(batch)));
    }
  }

  async readDocuments(from: string, below: string, limit: number): Promise<StoredItem[]> {
    return documentsIn(await this.call(() => runDocumentScript(this.bulk, 'read', [from, below, limit])));
  }

  async useHeader(signature: string, expiresAt: number): Promise<HeaderUse> {
    return (await this.call(() => this.noteHeader(fingerprintOf(signature), expiresAt))) ? 'first' : 'replayed';
  }

  async throttle(bucket: string, id: string, limit: number): Promise<number> {
    const waitMs = await this.call(() => this.live.eval(Scripts.throttle, 1, `usher:rate:${bucket}:${id}`, limit));
    return Math.ceil(Number(waitMs) / 1000);
  }

  async claim(name: string, ms: number): Promise<boolean> {
    return (await this.call(() => this.live.eval(Scripts.claim, 1, `usher:claim:${name}`, this.claimant, ms))) === 1;
  }

  async catchUp(): Promise<void> {
    await this.call(() => this.live.ping());
  }

  async close(): Promise<void> {
    clearInterval(this.heartbeat);
    this.checker?.stop();
    this.problem = CLOSING;
    this.bulk.disconnect();
    this.live.disconnect();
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

  /** For a commit that got no answer. It may have been stored, and only the answer lost. */
  private async hasLanded(items: StoredItem[], voidAt: number): Promise<boolean> {
    while (this.problem !== CLOSING && performance.now() < voidAt + INQUIRY_MS) {
      const isFinal = performance.now() >= voidAt;
      const ranks = await this.bulk.hmget(Keys.ranks, ...items.map(({ key }) => key)).catch(() => undefined);
      if (ranks?.some((rank, index) => rank === items[index]?.rank)) return true;
      if (ranks && isFinal) return false;
      await sleep(INQUIRY_PAUSE_MS);
    }
    throw new StateUnavailable(`${this.problem ?? 'Redis: timed out'}, and has not said whether it stored this`);
  }

  /** Gives null if it was noted already. */
  private noteHeader(fingerprint: number, expiresAt: number): Promise<'OK' | null> {
    // A lifetime, not a date: Redis's clock may differ from ours. The margin covers other replicas' clocks.
    const seconds = Math.max(0, expiresAt - Math.floor(Date.now() / 1000)) + 10;
    return this.live.set(`usher:header:${fingerprint}`, '', 'EX', seconds, 'NX');
  }

  private fail(error?: unknown): void {
    const isFirst = this.faults++ === 0;
    if (error instanceof StateUnusable) this.unusable = error;
    const { kind, message } = faultOf(error);
    if (this.problem === CLOSING || (this.problem && !isFirst && VAGUE_CAUSES.includes(kind))) return;
    const problem = `Redis: ${message}`;
    if (problem !== this.problem) {
      this.log.error({ reason: error instanceof StateUnusable ? error.message : problem }, 'state unavailable');
    }
    this.problem = problem;
    // A connection that has gone silent would otherwise be waited on for ever.
    if (kind !== 'timed_out') return;
    for (const client of [this.bulk, this.live]) if (client.status === 'ready') client.disconnect(true);
  }

  private async check(replica: Replica): Promise<void> {
    if (this.bulk.status !== 'ready' || this.live.status !== 'ready') return;
    const faultsBefore = this.faults;
    const [found] = await Promise.all([this.live.get(Keys.generation), this.bulk.ping()]);
    // The first document raises the format, and the data stays.
    if (found === this.generation?.replace(/^1:/, `${FORMAT_VERSION}:`)) this.generation = found;
    if (!this.problem && found === this.generation) return;

    // The client carries on in database 0 when it cannot select another.
    if (this.bulk.options.db) await this.bulk.select(this.bulk.options.db);
    checkFormat(found);
    if (!this.loaded) await scanItems(this.bulk, () => {}, Keys.documents);
    // Listening first, so that no write falls between the scan and the first message.
    await this.live.subscribe(this.channel, readersChannel(this.live));
    // Also proves that Redis takes writes.
    await this.live.set(Keys.generation, `1:${randomUUID()}`, 'NX');
    const generation = (await this.live.get(Keys.generation)) ?? undefined;
    if (this.generation && generation !== this.generation) {
      this.log.error('Redis has lost its data: writing back what this operator holds. Check that Redis persists.');
    }
    await this.exchange(replica);
    this.generation = generation;
    if (!this.loaded) await this.prepareToServe();
    if (this.faults !== faultsBefore) return;
    if (this.problem) this.log.info('state available');
    this.problem = undefined;
    this.unusable = undefined;
    this.loaded = true;
    replica.onSynced();
  }

  private async prepareToServe(): Promise<void> {
    // Redis may have come back empty. Judged without the others' bans and invites, guests would be thrown out.
    if (this.faults > 0) await sleep(WRITE_BACK_MS);
    // Some hosted services forbid INFO.
    for (const warning of settingsWarnings(await this.bulk.info().catch(() => ''))) this.log.warn(warning);
  }

  /** Takes all that Redis has, and gives it all that it lacks. */
  private async exchange(replica: Replica): Promise<void> {
    const imported = !this.loaded && (await this.importSqlite(replica));
    const stored = new Map<string, string>();
    await scanItems(this.bulk, (item) => {
      stored.set(item.key, item.rank);
      replica.merge(item);
    });
    await this.put([...replica.itemsHeld(({ key, rank }) => rank > (stored.get(key) ?? ''))]);
    // After the records: a replica drops the history of a room that it does not know.
    if (imported) await this.put(imported);
    if (this.fileId) await this.bulk.sadd(Keys.imports, this.fileId);
    if (imported) this.log.info({ file: this.sqlitePath }, 'merged the SQLite file into Redis');
  }

  /** Once only: an old file would bring back what has since been pruned. Gives its documents, if it was read. */
  private async importSqlite(replica: Replica): Promise<Iterable<StoredItem> | false> {
    this.fileId = idOfFile(this.sqlitePath);
    if (!this.fileId || (await this.bulk.sismember(Keys.imports, this.fileId))) return false;
    const { documentsInFile, itemsInFile, readItems } = await import('./sqlite-file.ts');
    const headers: [fingerprint: number, expiresAt: number][] = [];
    const items = itemsInFile(this.sqlitePath, (...header) => headers.push(header));
    readItems(this.sqlitePath, items, (item) => replica.merge(item));
    for (const batch of chunks(headers, BATCH)) await Promise.all(batch.map((header) => this.noteHeader(...header)));
    return documentsInFile(this.sqlitePath);
  }

  private async put(items: Iterable<StoredItem>): Promise<void> {
    for (const batch of batchesOf(items)) {
      const [documents, held] = [batch.filter(isDocument), batch.filter((item) => !isDocument(item))];
      if (documents.length > 0) await runDocumentScript(this.bulk, 'write', argumentsOf(documents));
      if (held.length === 0) continue;
      await this.bulk.eval(Scripts.write, 2, Keys.records, Keys.ranks, this.channel, ...argumentsOf(held));
    }
  }
}
