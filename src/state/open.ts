import { join } from 'node:path';
import type { Logger } from 'pino';
import type { State, StoredItem } from './state.ts';

export interface StateLocation {
  dataDir: string;
  redisUrl: string | undefined;
}

export function databasePath(dataDir: string): string {
  return join(dataDir, 'usher.db');
}

/** Loads only the driver in use. Throws StateUnusable. */
export async function openState({ dataDir, redisUrl }: StateLocation, log: Logger): Promise<State> {
  if (redisUrl) return new (await import('./redis.ts')).RedisState(redisUrl, databasePath(dataDir), log);
  return new (await import('./sqlite.ts')).SqliteState(databasePath(dataDir), log);
}

/** Reads what a server has stored, and writes nothing. Throws StateUnusable or StateUnavailable. */
export async function readState(location: StateLocation, onItem: (item: StoredItem) => void): Promise<void> {
  if (!location.redisUrl) {
    const { itemsInFile, readItems } = await import('./sqlite-file.ts');
    const path = databasePath(location.dataDir);
    return readItems(path, itemsInFile(path), onItem);
  }
  const { COMMAND_TIMEOUT_MS, Keys, scanItems, withRedis } = await import('./redis-layout.ts');
  await withRedis(location.redisUrl, COMMAND_TIMEOUT_MS, async (client) => {
    for (const hash of [Keys.records, Keys.documents]) await scanItems(client, onItem, hash);
  });
}
