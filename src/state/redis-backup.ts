import { randomUUID } from 'node:crypto';
import type { ChainableCommander, Redis } from 'ioredis';
import { chunks } from '../nostr/paging.ts';
import { idOfFile } from './import-id.ts';
import { DOCUMENT_KEYS } from './redis-documents.ts';
import { changesChannel, Keys, parseItem, withRedis } from './redis-layout.ts';
import { formatOf, isDocument, StateUnusable, type StoredItem } from './state.ts';

/** These commands carry everything at once, so the operator's own time-out is too short. */
const TIMEOUT_MS = 120_000;
const BATCH = 200;

interface Contents {
  sound: StoredItem[];
  /** The text of each field that is no item. */
  damaged: string[];
}

/** In one transaction: a scan would see some of the writes made meanwhile, and miss others. */
async function contentsOf(client: Redis): Promise<Contents> {
  const contents: Contents = { sound: [], damaged: [] };
  const hashes = await commit(client.multi().hvals(Keys.records).hvals(Keys.documents));
  for (const json of hashes.flat() as string[]) {
    const item = parseItem(json);
    if (item) contents.sound.push(item);
    else contents.damaged.push(json);
  }
  return contents;
}

export function readRedisAtOnce(url: string): Promise<StoredItem[]> {
  return withRedis(url, TIMEOUT_MS, async (client) => {
    if (!(await client.exists(Keys.generation))) {
      throw new StateUnusable('No operator has stored anything in this Redis.', 'Check REDIS_URL.');
    }
    const { sound, damaged } = await contentsOf(client);
    if (damaged.length === 0) return sound;
    throw new StateUnusable('A record in Redis is damaged.', '`usher doctor` names it.');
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

async function commit(transaction: ChainableCommander): Promise<unknown[]> {
  const results = (await transaction.exec()) ?? [];
  for (const [error] of results) if (error) throw error;
  return results.map(([, reply]) => reply);
}

/** Swaps the items in one transaction, after `keep` has had the old ones. `sqlitePath` is the operator's own file. */
export function replaceRedis(
  url: string,
  items: StoredItem[],
  sqlitePath: string,
  keep: (old: Contents) => void,
): Promise<void> {
  return withRedis(url, TIMEOUT_MS, async (client) => {
    await refuseIfInUse(client);
    const fileId = idOfFile(sqlitePath);
    keep(await contentsOf(client));
    const swap = client.multi().del(Keys.records, Keys.ranks, ...DOCUMENT_KEYS);
    const put = (batch: StoredItem[], hash: string, ranks: string) =>
      swap
        .hset(hash, ...batch.flatMap((item) => [item.key, JSON.stringify(item)]))
        .hset(ranks, ...batch.flatMap(({ key, rank }) => [key, rank]));
    const held = items.filter((item) => !isDocument(item));
    for (const batch of chunks(held, BATCH)) put(batch, Keys.records, Keys.ranks);
    for (const batch of chunks(items.filter(isDocument), BATCH)) {
      put(batch, Keys.documents, Keys.documentRanks).zadd(Keys.documentOrder, ...batch.flatMap(({ key }) => [0, key]));
    }
    // Or the next start would merge a file from before the move to Redis into what has been restored.
    if (fileId) swap.sadd(Keys.imports, fileId);
    swap.set(Keys.generation, `${formatOf(items)}:${randomUUID()}`);
    await refuseIfInUse(client);
    await commit(swap);
  });
}
