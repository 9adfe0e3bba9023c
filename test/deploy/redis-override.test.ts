// @module-tag long
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal, signalStatus } from '../support/signal.ts';
import { WITH_LIVEKIT_ON_REDIS } from './support/compose.ts';
import { type Production, startProduction } from './support/production.ts';

const REDIS_PASSWORD = 'f00d'.repeat(16);

describeWith(['livekit', 'caddy', 'docker-compose', 'redis-server'], 'the Redis overrides', () => {
  let stack: Production;
  beforeAll(async () => {
    stack = await startProduction({ env: { COMPOSE_FILE: WITH_LIVEKIT_ON_REDIS, REDIS_PASSWORD, RECORDING: 'off' } });
  });
  afterAll(() => stack?.stop());

  async function askRedis(password: string | undefined, ...command: [string, ...string[]]) {
    const options = { password, lazyConnect: true, enableReadyCheck: false, retryStrategy: null };
    const client = new Redis(stack.redis.url, options).on('error', () => {});
    return client.call(...command).finally(() => client.disconnect());
  }

  test('Redis needs its password, never evicts, and is used by the operators and by LiveKit', async () => {
    await expect(askRedis(undefined, 'dbsize')).rejects.toThrow();
    expect((await askRedis(REDIS_PASSWORD, 'config', 'get', 'maxmemory-policy')).toString()).toContain('noeviction');
    expect(await askRedis(REDIS_PASSWORD, 'info', 'keyspace')).toMatch(/db0:keys.*db1:keys/s);
  });

  test('either operator alone serves tokens and the gate', async () => {
    expect(stack.operators).toHaveLength(2);
    for (const operator of stack.operators) {
      await operator.kill();
      for (const member of [stack.alice, stack.bob, stack.alice]) {
        const session = await openSignal(await stack.admit(member));
        expect(session.identity).toBe(member.pubkey);
        session.close();
      }
      await (await operator.start()).waitUntilReady();
    }
  });

  // Docker kills a LiveKit that has calls, and that leaves its rooms behind in Redis.
  test('a room can be joined again after LiveKit is killed mid-call', async () => {
    const admission = await stack.admit(stack.alice);
    await openSignal(admission);
    await stack.livekit.kill();
    await stack.livekit.start();
    await expect.poll(() => signalStatus(admission), { timeout: 45_000 }).toBe(101);
  });

  test('a ban outlives Redis and both operators being killed at once', async () => {
    const ban = { room: stack.room.address, action: 'ban', target: stack.bob.pubkey };
    expect(outcome(await stack.signed(stack.alice, 'POST', '/moderate', ban))).toBe('200');
    // With "everysec", Redis puts off writing while the disk is busy.
    await expect.poll(() => askRedis(REDIS_PASSWORD, 'info', 'persistence')).toMatch(/^aof_buffer_length:0\s/m);
    await Promise.all([stack.redis, ...stack.operators].map((service) => service.kill()));
    await stack.startUpstreams();
    for (const operator of stack.operators) {
      expect(outcome(await operator.token(stack.bob, stack.room.request))).toBe('403 banned');
    }
  });
});
