import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { idOfFile } from './import-id.ts';
import { DOCUMENT_KEYS } from './redis-documents.ts';
import { batchesOf, changesChannel, Keys, parseItem, withRedis } from './redis-layout.ts';
import { FORMAT_VERSION, isDocument, StateUnusable, type StoredItem } from './state.ts';

/** One command carries every record, so the operator's own time-out is too short. */
const TIMEOUT_MS = 120_000;
const PAGE = 25;

/** Given the text of a field that is no item. */
type OnDamaged = (json: string) => void;

/**
 * Records and events in one command: a scan would see some of the writes made meanwhile, and miss others. Documents
 * come after, so that what becomes one meanwhile is not missed. One may come twice.
 */
async function* contentsOf(client: Redis, onDamaged: OnDamaged): AsyncIterable<StoredItem> {
  function* soundOf(fields: string[]) {
    for (const json of fields) {
      const item = parseItem(json);
      if (item) yield item;
      else onDamaged(json);
    }
  }
  yield* soundOf(await client.hvals(Keys.records));
  let cursor = '0';
  do {
    const [next, pairs] = await client.hscan(Keys.documents, cursor, 'COUNT', PAGE);
    yield* soundOf(pairs.filter((_, at) => at % 2 === 1));
    cursor = next;
  } while (cursor !== '0');
}

export function readRedis<T>(url: string, use: (items: AsyncIterable<StoredItem>) => Promise<T>): Promise<T> {
  const refuse = () => {
    throw new StateUnusable('A record in Redis is damaged.', '`usher doctor` names it.');
  };
  return withRedis(url, TIMEOUT_MS, async (client) => {
    if (await client.exists(Keys.generation)) return use(contentsOf(client, refuse));
    throw new StateUnusable('No operator has stored anything in this Redis.', 'Check REDIS_URL.');
  });
}

/** Every running operator listens for changes, and would write what it holds back over a restore. */
async function refuseIfInUse(client: Redis): Promise<void> {
  const [, listeners] = await client.pubsub('NUMSUB', changesChannel(client));
  if (Number(listeners) === 0) return;
  throw new StateUnusable(
    'An operator is running on this Redis.',
    'Stop every replica, and restore again. Nothing was changed.',
  );
}

async function put(client: Redis, items: StoredItem[], hash: string, ranks: string): Promise<void> {
  if (items.length === 0) return;
  await client.hset(hash, ...items.flatMap((item) => [item.key, JSON.stringify(item)]));
  await client.hset(ranks, ...items.flatMap(({ key, rank }) => [key, rank]));
}

/** Swaps the items in one transaction, after `keep` has had the old ones, if any. `sqlitePath` is the operator's own file. */
export function replaceRedis(
  url: string,
  items: Iterable<StoredItem>,
  sqlitePath: string,
  keep: (old: AsyncIterable<StoredItem> | undefined, damaged: Set<string>) => Promise<void>,
): Promise<void> {
  return withRedis(url, TIMEOUT_MS, async (client) => {
    await refuseIfInUse(client);
    const fileId = idOfFile(sqlitePath);
    const damaged = new Set<string>();
    const hasItems = await client.exists(Keys.records, Keys.documents);
    await keep(hasItems ? contentsOf(client, (json) => damaged.add(json)) : undefined, damaged);
    // Redis queues what follows until EXEC, and forgets it if the connection ends first.
    await client.multi({ pipeline: false });
    await client.del(Keys.records, Keys.ranks, ...DOCUMENT_KEYS);
    let format = 1;
    for (const batch of batchesOf(items)) {
      const [documents, held] = [batch.filter(isDocument), batch.filter((item) => !isDocument(item))];
      await put(client, held, Keys.records, Keys.ranks);
      if (documents.length === 0) continue;
      await put(client, documents, Keys.documents, Keys.documentRanks);
      await client.zadd(Keys.documentOrder, ...documents.flatMap(({ key }) => [0, key]));
      format = FORMAT_VERSION;
    }
    // Or the next start would merge a file from before the move to Redis into what has been restored.
    if (fileId) await client.sadd(Keys.imports, fileId);
    await client.set(Keys.generation, `${format}:${randomUUID()}`);
    await withRedis(url, TIMEOUT_MS, refuseIfInUse);
    for (const [error] of (await client.exec()) ?? []) if (error) throw error;
  });
}
