import { afterAll, beforeAll } from 'vitest';
import type { Env } from '../../support/process.ts';
import { type Redis, startRedis } from '../../support/redis.ts';

/**
 * `env`, plus what every operator in test/hosts and test/groups is given. TEST_STATE=redis runs these suites on Redis
 * in place of SQLite. Call it before the hook that starts the operator.
 */
export function withExtraSettings(env: Env = {}): Env {
  const settings = { ...env };
  let redis: Redis | undefined;
  beforeAll(async () => {
    if (process.env.TEST_STATE !== 'redis') return;
    redis = await startRedis();
    settings.REDIS_URL = redis.url;
  });
  afterAll(() => redis?.kill());
  return settings;
}
