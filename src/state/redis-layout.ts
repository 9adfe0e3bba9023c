import { Redis } from 'ioredis';
import { describeNetworkError } from '../nostr/network.ts';
import { FORMAT_VERSION, RATE_WINDOW_MS, StateUnusable, type StoredRecord } from './state.ts';

const COMMAND_TIMEOUT_MS = 2000;

export const Keys = {
  /** `<format version>:<random id>`. A new id shows that Redis has lost its data. */
  generation: 'usher:generation',
  /** Hash of key to the JSON of the whole record. */
  records: 'usher:records',
  /** Hash of key to rank, so that comparing does not read a large value. */
  ranks: 'usher:ranks',
  /** Set of the SQLite files already merged in. */
  imports: 'usher:imports',
};

export const Scripts = {
  /** KEYS: records, ranks. ARGV: channel, then key, rank and JSON for each record. */
  write: `
    for i = 2, #ARGV, 3 do
      local held = redis.call('HGET', KEYS[2], ARGV[i])
      if not held or ARGV[i + 1] > held then
        redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 2])
        redis.call('HSET', KEYS[2], ARGV[i], ARGV[i + 1])
        redis.call('PUBLISH', ARGV[1], ARGV[i + 2])
      end
    end`,
  /** KEYS: records, ranks. ARGV: channel, then key and rank for each record. */
  drop: `
    for i = 2, #ARGV, 2 do
      local held = redis.call('HGET', KEYS[2], ARGV[i])
      if held and held <= ARGV[i + 1] then
        redis.call('HDEL', KEYS[1], ARGV[i])
        redis.call('HDEL', KEYS[2], ARGV[i])
        redis.call('PUBLISH', ARGV[1], cjson.encode({ key = ARGV[i], rank = held }))
      end
    end`,
  /** KEYS: the counter. ARGV: the limit. Returns the milliseconds to wait, or 0. */
  throttle: `
    local count = redis.call('INCR', KEYS[1])
    if count == 1 then redis.call('PEXPIRE', KEYS[1], ${RATE_WINDOW_MS}) end
    if count > tonumber(ARGV[1]) then return math.max(1, redis.call('PTTL', KEYS[1])) end
    return 0`,
};

/** A client that fails at once while Redis is down, instead of queueing, and reconnects for ever. */
export function createClient(url: string): Redis {
  return new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    maxRetriesPerRequest: 0,
    commandTimeout: COMMAND_TIMEOUT_MS,
    connectTimeout: COMMAND_TIMEOUT_MS,
    disconnectTimeout: 100,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
  });
}

/** Redis's own errors may carry a command's arguments, the password included, so only a description escapes. */
export function describeRedisError(error: unknown): string {
  const message = error instanceof Error ? error.message : '';
  if (/WRONGPASS|NOAUTH|NOPERM|AUTH/.test(message)) return 'wrong password';
  if (/^(ERR .*)?OOM|MISCONF|READONLY/.test(message)) return 'refuses writes: full, read-only or unable to save';
  return describeNetworkError(error);
}

export function checkFormat(generation: string | null): void {
  const version = Number.parseInt(generation ?? '0', 10);
  if (version <= FORMAT_VERSION) return;
  throw new StateUnusable(
    `The data in Redis was written by a newer Usher (format ${version}; this one reads ${FORMAT_VERSION}) and has been left untouched. Upgrade Usher.`,
  );
}

export async function scanRecords(client: Redis, onRecord: (record: StoredRecord) => void): Promise<void> {
  let cursor = '0';
  do {
    const [next, fields] = await client.hscan(Keys.records, cursor, 'COUNT', 200);
    for (const [index, json] of fields.entries()) if (index % 2 === 1) onRecord(JSON.parse(json));
    cursor = next;
  } while (cursor !== '0');
}
