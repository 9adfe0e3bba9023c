import { accessSync, constants, existsSync, statfsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Settings } from '../../config/settings.ts';
import { databasePath, readState } from '../../state/open.ts';
import { StateUnavailable, StateUnusable } from '../../state/state.ts';
import { count } from '../terminal.ts';
import { connectionCure, type Finding, failed, ok, skipped, warning } from './finding.ts';

/** The server makes what is missing, so it is the nearest thing that exists which must take writes. */
export function isWritable(path: string): boolean {
  if (!existsSync(path)) return isWritable(dirname(path));
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function isFull(folder: string): boolean {
  const { blocks, bavail, bfree } = statfsSync(folder);
  // Some file systems give no size. Root may use the reserve.
  return blocks > 0 && (process.getuid?.() === 0 ? bfree : bavail) === 0;
}

function describeDatabase(dataDir: string, records: number): Finding {
  const path = databasePath(dataDir);
  if (existsSync(dataDir) && !statSync(dataDir).isDirectory()) {
    return failed('state', `${dataDir} is not a folder.`, 'Set DATA_DIR to the folder that holds the database.');
  }
  if (!isWritable(path) || !isWritable(dataDir)) {
    const cure = "Give DATA_DIR to the operator's user, or run doctor as that user.";
    return failed('state', `${path} cannot be written to.`, cure);
  }
  if (existsSync(dataDir) && isFull(dataDir)) {
    return failed(
      'state',
      `The disk that holds ${dataDir} is full.`,
      'Free some space. The operator needs no restart.',
    );
  }
  if (existsSync(path)) return ok('state', `${path} is sound, with ${count(records, 'record')}.`);
  return skipped('state', `There is no ${path} yet: the operator makes it when it starts.`);
}

function checkPersistence(info: Map<string, string>, snapshots: boolean): Finding {
  const cure = 'Start Redis with `--appendonly yes`, on a volume with free space.';
  if (info.get('aof_last_write_status') === 'err') return failed('redis_persistence', 'Redis cannot save.', cure);
  if (info.get('aof_enabled') === '1') return ok('redis_persistence', 'Redis writes each change to disk.');
  if (snapshots)
    return warning('redis_persistence', 'Redis takes only snapshots: a crash loses the latest bans.', cure);
  return failed('redis_persistence', 'Redis is not seen to persist: bans and invites can be lost in a restart.', cure);
}

function checkEviction(policy: string | undefined): Finding {
  if (policy === undefined) return skipped('redis_eviction', 'Redis does not tell its eviction policy.');
  if (policy === 'noeviction') return ok('redis_eviction', 'Redis never evicts.');
  return failed(
    'redis_eviction',
    `Redis evicts keys when it is full (${policy}), which would drop bans or the replay guard.`,
    'Start Redis with `--maxmemory-policy noeviction`.',
  );
}

async function checkRedisSettings(url: string): Promise<Finding[]> {
  const { COMMAND_TIMEOUT_MS, withRedis } = await import('../../state/redis-layout.ts');
  return withRedis(url, COMMAND_TIMEOUT_MS, async (client) => {
    const lines = (await client.info()).split('\r\n');
    const info = new Map(lines.map((line) => [line.split(':')[0] ?? '', line.slice(line.indexOf(':') + 1)]));
    // Hosted Redis often has no CONFIG command.
    const save: unknown = await client.config('GET', 'save').catch(() => undefined);
    const snapshots = /\d/.test(JSON.stringify(save ?? ''));
    return [checkPersistence(info, snapshots), checkEviction(info.get('maxmemory_policy'))];
  }).catch(() => [
    skipped('redis_persistence', 'Redis does not answer INFO, so its persistence and eviction are unknown.'),
  ]);
}

/** Reads all that the operator has stored, and writes nothing. */
export async function checkState(settings: Settings): Promise<Finding[]> {
  const { redisUrl, dataDir } = settings;
  let records = 0;
  try {
    await readState(settings, () => records++);
  } catch (error) {
    if (error instanceof StateUnavailable) {
      const cure =
        error.kind === 'wrong_password'
          ? 'Correct the password in REDIS_URL: redis://:<password>@<host>:<port>'
          : connectionCure(error, 'REDIS_URL');
      return [failed('redis', `${error.message}.`, cure)];
    }
    if (!(error instanceof StateUnusable)) throw error;
    return [failed(redisUrl ? 'redis' : 'state', error.problem, error.cure)];
  }
  if (!redisUrl) return [describeDatabase(dataDir, records)];
  return [ok('redis', `Redis answers, with ${count(records, 'record')}.`), ...(await checkRedisSettings(redisUrl))];
}
