import type { Redis } from 'ioredis';
import { changesChannel, IS_ABOVE, Keys, parseItem } from './redis-layout.ts';
import { FORMAT_VERSION, StateUnavailable, type StoredItem } from './state.ts';

export const DOCUMENT_KEYS = [Keys.documents, Keys.documentRanks, Keys.documentOrder];

/** KEYS: DOCUMENT_KEYS, then the generation. No other replica is told: none holds a document. */
const DocumentScripts = {
  /** ARGV: key, rank and JSON for each. The format is raised in the same step, so no older Usher meets a document. */
  write: `${IS_ABOVE}
    local generation = redis.call('GET', KEYS[4])
    if not generation then return redis.error_reply('Redis has lost its data') end
    if generation:sub(1, 2) == '1:' then redis.call('SET', KEYS[4], '${FORMAT_VERSION}' .. generation:sub(2)) end
    for i = 1, #ARGV, 3 do
      local held = redis.call('HEXISTS', KEYS[1], ARGV[i]) == 1 and redis.call('HGET', KEYS[2], ARGV[i])
      if isAbove(ARGV[i + 1], held or '') then
        redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 2])
        redis.call('HSET', KEYS[2], ARGV[i], ARGV[i + 1])
        redis.call('ZADD', KEYS[3], 0, ARGV[i])
      end
    end`,
  /** ARGV: key and rank for each. */
  drop: `${IS_ABOVE}
    for i = 1, #ARGV, 2 do
      if not isAbove(redis.call('HGET', KEYS[2], ARGV[i]) or '', ARGV[i + 1]) then
        redis.call('HDEL', KEYS[1], ARGV[i])
        redis.call('HDEL', KEYS[2], ARGV[i])
        redis.call('ZREM', KEYS[3], ARGV[i])
      end
    end`,
  /** ARGV: from, below and the limit. A document that was deleted by hand is passed over. */
  read: `
    local found, below = {}, ARGV[2]
    while #found < tonumber(ARGV[3]) do
      below = redis.call('ZREVRANGEBYLEX', KEYS[3], '(' .. below, '[' .. ARGV[1], 'LIMIT', 0, 1)[1]
      if not below then break end
      found[#found + 1] = redis.call('HGET', KEYS[1], below) or nil
    end
    return found`,
};

export function runDocumentScript(client: Redis, name: keyof typeof DocumentScripts, values: (string | number)[]) {
  return client.eval(DocumentScripts[name], 4, ...DOCUMENT_KEYS, Keys.generation, ...values);
}

export function documentsIn(reply: unknown): StoredItem[] {
  return (reply as string[]).map((json) => {
    const item = parseItem(json);
    if (!item) throw new StateUnavailable('Redis: a stored document is damaged');
    return item;
  });
}

/** Nothing is sent on it. A replica listens to show that it reads documents. */
export const readersChannel = (client: Redis) => `${changesChannel(client)}:documents`;

/** Such a replica would stop serving at the first document. */
export async function hasOlderReplica(client: Redis): Promise<boolean> {
  // Some hosted services forbid PUBSUB.
  const counts = await client.pubsub('NUMSUB', changesChannel(client), readersChannel(client)).catch((error) => {
    if (error.name === 'ReplyError') return [];
    throw error;
  });
  return Number(counts[1]) > Number(counts[3]);
}
