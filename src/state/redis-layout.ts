import { Redis } from 'ioredis';
import { type Fault, networkFaultOf } from '../nostr/network.ts';
import {
  FORMAT_VERSION,
  RATE_WINDOW_MS,
  type StateFaultKind,
  StateUnavailable,
  StateUnusable,
  type StoredItem,
} from './state.ts';

export const COMMAND_TIMEOUT_MS = 2000;
export const MAX_RECONNECT_MS = 1000;
export const BATCH = 200;
/** So that no one command outlasts its time-out. */
const BATCH_BYTES = 1 << 20;

export const Keys = {
  /** `<format version>:<random id>`. A new id shows that Redis has lost its data. */
  generation: 'usher:generation',
  /** Hash of key to the JSON of the whole item. */
  records: 'usher:records',
  /** Hash of key to rank, so that comparing does not read a large value. */
  ranks: 'usher:ranks',
  /** The same two for documents, and a sorted set of their keys. */
  documents: 'usher:documents',
  documentRanks: 'usher:document-ranks',
  documentOrder: 'usher:document-order',
  /** Set of the SQLite files already merged in. */
  imports: 'usher:imports',
};

/** Channels are not divided by database, as keys are. */
export function changesChannel(client: Redis): string {
  return `usher:changes:${client.options.db ?? 0}`;
}

/** Lua's own `>` follows the locale that Redis was started in. */
export const IS_ABOVE = `
  local function isAbove(one, other)
    for i = 1, math.min(#one, #other) do
      local difference = one:byte(i) - other:byte(i)
      if difference ~= 0 then return difference > 0 end
    end
    return #one > #other
  end`;

/** KEYS: records, ranks. ARGV: channel, and from `first` on, key, rank and JSON for each item. */
const PUT = `${IS_ABOVE}
  local function put(first)
    for i = first, #ARGV, 3 do
      local held = redis.call('HGET', KEYS[2], ARGV[i])
      if not held or isAbove(ARGV[i + 1], held) then
        redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 2])
        redis.call('HSET', KEYS[2], ARGV[i], ARGV[i + 1])
        redis.call('PUBLISH', ARGV[1], ARGV[i + 2])
      end
    end
  end`;

/** Redis keeps a lifetime as a date, so one set while its clock was ahead is too long, and is not honoured. */
export const Scripts = {
  /** KEYS: records, ranks. ARGV: channel, then the items. */
  write: `${PUT}
    put(2)`,
  /** The same, with two more after the channel: a deadline in ms by Redis's clock, and the JSON of the basis. */
  commit: `${PUT}
    local time = redis.call('TIME')
    if time[1] * 1000 + time[2] / 1000 >= tonumber(ARGV[2]) then return 'late' end
    for _, seen in ipairs(cjson.decode(ARGV[3])) do
      if isAbove(redis.call('HGET', KEYS[2], seen.key) or '', seen.rank) then return 'outdated' end
    end
    put(4)
    return 'stored'`,
  /** KEYS: records, ranks. ARGV: channel, then key and rank for each item. */
  drop: `${IS_ABOVE}
    for i = 2, #ARGV, 2 do
      local held = redis.call('HGET', KEYS[2], ARGV[i])
      if held and not isAbove(held, ARGV[i + 1]) then
        redis.call('HDEL', KEYS[1], ARGV[i])
        redis.call('HDEL', KEYS[2], ARGV[i])
        redis.call('PUBLISH', ARGV[1], cjson.encode({ key = ARGV[i], rank = held }))
      end
    end`,
  /** KEYS: the counter. ARGV: the limit. Returns the milliseconds to wait, or 0. */
  throttle: `
    local count = redis.call('INCR', KEYS[1])
    if count == 1 or redis.call('PTTL', KEYS[1]) > ${RATE_WINDOW_MS} then redis.call('PEXPIRE', KEYS[1], ${RATE_WINDOW_MS}) end
    if count > tonumber(ARGV[1]) then return math.max(1, redis.call('PTTL', KEYS[1])) end
    return 0`,
  /** KEYS: the claim. ARGV: the claimant, and the milliseconds that it lasts. Returns 1 if it is theirs. */
  claim: `
    local isTaken = (redis.call('GET', KEYS[1]) or ARGV[1]) ~= ARGV[1]
    if isTaken and redis.call('PTTL', KEYS[1]) <= tonumber(ARGV[2]) then return 0 end
    redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
    return 1`,
};

/** A client that fails at once while Redis is down, instead of queueing, and reconnects for ever. */
export function createClient(url: string, commandTimeout = COMMAND_TIMEOUT_MS): Redis {
  try {
    return newClient(url, commandTimeout);
  } catch {
    throw new StateUnusable('REDIS_URL cannot be read.', 'Percent-encode its password: "%" is written "%25".');
  }
}

function newClient(url: string, commandTimeout: number): Redis {
  return new Redis(url, {
    protocol: 3,
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    maxRetriesPerRequest: 0,
    commandTimeout,
    connectTimeout: COMMAND_TIMEOUT_MS,
    disconnectTimeout: 100,
    retryStrategy: (attempt) => Math.min(attempt * 100, MAX_RECONNECT_MS),
    // After a failover the old primary keeps its connections, while its name leads to the new one.
    reconnectOnError: ({ message }) => message.includes('READONLY'),
  });
}

const REPLIES: [RegExp, Fault<StateFaultKind>][] = [
  [/NOPERM/, { kind: 'other', message: 'its user lacks a permission' }],
  [/DB index is out of range/, { kind: 'other', message: 'it has no database of that number' }],
  [/subscriber mode/, { kind: 'other', message: 'too old: Redis 6 or later is needed' }],
  [/WRONGPASS|AUTH/, { kind: 'wrong_password', message: 'wrong password' }],
  [
    /^(ERR .*)?OOM|MISCONF|READONLY/,
    { kind: 'refuses_writes', message: 'refuses writes: full, read-only or unable to save' },
  ],
];

/** Redis's own errors may carry a command's arguments, the password included, so only a description escapes. */
export function redisFaultOf(error: unknown): Fault<StateFaultKind> {
  const message = error instanceof Error ? error.message : '';
  return REPLIES.find(([pattern]) => pattern.test(message))?.[1] ?? networkFaultOf(error);
}

export function checkFormat(generation: string | null): void {
  const version = Number.parseInt(generation ?? '0', 10);
  if (version <= FORMAT_VERSION) return;
  throw new StateUnusable(
    `The data in Redis was written by a newer Usher (format ${version}; this one reads ${FORMAT_VERSION}) and has been left untouched.`,
    'Upgrade Usher.',
  );
}

/** One connection for one job, to data in a format that this Usher reads. Throws StateUnusable or StateUnavailable. */
export async function withRedis<T>(url: string, timeoutMs: number, work: (client: Redis) => Promise<T>): Promise<T> {
  const client = createClient(url, timeoutMs);
  // On a new connection, the rest of a transaction would run outside it.
  client.options.retryStrategy = null;
  // The event names the cause; the rejection says only that the connection closed.
  let cause: unknown;
  client.on('error', (error) => {
    cause ??= error;
  });
  try {
    await client.connect();
    // The client carries on in database 0 when it cannot select another.
    if (client.options.db) await client.select(client.options.db);
    checkFormat(await client.get(Keys.generation));
    return await work(client);
  } catch (error) {
    if (error instanceof StateUnusable || error instanceof StateUnavailable) throw error;
    const { kind, message } = redisFaultOf(cause ?? error);
    throw new StateUnavailable(`Redis: ${message}`, kind);
  } finally {
    client.disconnect();
  }
}

/** What the admin should change in Redis's own settings, from the text of INFO. */
export function settingsWarnings(info: string): string[] {
  const warnings: string[] = [];
  if (/^aof_enabled:0/m.test(info)) {
    warnings.push('Redis may lose bans and invites when it restarts. Set "appendonly yes" there.');
  }
  if (/^maxmemory_policy:(?!noeviction)/m.test(info)) {
    warnings.push('Redis may evict what Usher stores. Set "maxmemory-policy noeviction" there.');
  }
  return warnings;
}

export function* batchesOf(items: Iterable<StoredItem>): Iterable<StoredItem[]> {
  let batch: StoredItem[] = [];
  let bytes = 0;
  for (const item of items) {
    bytes += item.value.length;
    if (batch.push(item) < BATCH && bytes < BATCH_BYTES) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

export function parseItem(json: string): StoredItem | undefined {
  try {
    const { key, rank, value } = JSON.parse(json);
    return [key, rank, value].every((field) => typeof field === 'string') ? { key, rank, value } : undefined;
  } catch {
    return undefined;
  }
}

export async function scanItems(client: Redis, onItem: (item: StoredItem) => void, hash = Keys.records): Promise<void> {
  let cursor = '0';
  do {
    const [next, fields] = await client.hscan(hash, cursor, 'COUNT', 100);
    for (let at = 0; at < fields.length; at += 2) {
      try {
        onItem(JSON.parse(fields[at + 1] ?? ''));
      } catch {
        throw new StateUnusable(
          `The record ${fields[at]?.slice(0, 300)} in Redis is damaged and has been left untouched.`,
          `Restore a backup, or delete that field of ${hash} and ${hash === Keys.records ? Keys.ranks : Keys.documentRanks}.`,
        );
      }
    }
    cursor = next;
  } while (cursor !== '0');
}
