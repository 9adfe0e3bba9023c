import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { makeInvite, newRoom, useInvite } from '../replicas/support/actions.ts';
import { outcome } from '../support/http.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { type Redis, startRedis } from '../support/redis.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { tempDir } from '../support/temp.ts';
import { until } from '../support/wait.ts';

const DAY = 86_400;

describeWith(['livekit', 'redis-server'], 'a wrong clock', () => {
  describe.each(['SQLite', 'Redis'])('with %s', (store) => {
    const CLOCK_FILE = join(tempDir('clock'), 'shift');
    let redis: Redis | undefined;
    let stack: Stack;

    beforeAll(async () => {
      writeFileSync(CLOCK_FILE, '0');
      redis = store === 'Redis' ? await startRedis() : undefined;
      const NODE_OPTIONS = `--import=${new URL('settable-clock.mjs', import.meta.url)}`;
      stack = await startStack({ env: { CLOCK_FILE, NODE_OPTIONS, REAPER_INTERVAL: '1', REDIS_URL: redis?.url } });
    });
    afterAll(() => Promise.all([stack?.stop(), redis?.kill()]));

    async function setClock(days: number, how: string) {
      writeFileSync(CLOCK_FILE, String(days * DAY));
      if (how === 'a restart') await stack.operator.restart();
      else stack.operator.child.signal('SIGUSR2');
      const ask = () =>
        stack.operator.signed(stack.alice, 'GET', '/rooms', undefined, { createdAt: now() + days * DAY });
      await until('the clock to be set', async () => outcome(await ask()) !== '401 auth_expired');
    }

    /** Each pass reads the community's definition again, and prunes. */
    async function passes(count: number) {
      const reads = () =>
        stack.relay.requests.filter(({ filters }) => filters.some(({ kinds, limit }) => kinds?.[0] === 10222 && limit))
          .length;
      for (let pass = 0; pass < count; pass++) {
        const before = reads();
        await until('a pass', () => reads() > before);
      }
    }

    test.each(['a restart', 'setting it'])(
      '60 days ahead, corrected by %s, loses no room, list, invite or guest',
      async (how) => {
        const { alice, bob, carol, community } = stack;
        const nextWeek = now() + 7 * DAY;
        await community.setMembers([alice, bob, carol], { tags: [['expiration', String(nextWeek)]] });
        const [expiring, lasting] = [await newRoom(stack, { expiration: nextWeek }), await newRoom(stack)];
        const [used, unused] = [await makeInvite(stack, expiring), await makeInvite(stack, lasting)];
        const guest = newKey();
        await useInvite(stack, guest, expiring, used.code);

        await setClock(60, how);
        await passes(4);
        await setClock(0, how);

        await stack.livekit.waitForRoom(expiring.address);
        await stack.admit(bob, expiring);
        expect(await stack.outcome(guest, expiring)).toBe('200');
        await useInvite(stack, newKey(), lasting, unused.code);
      },
    );

    test('a year behind, once set right, takes what was published meanwhile', async () => {
      await setClock(-365, 'setting it');
      const room = await stack.community.addRoom(stack.alice);
      await stack.community.setMembers([stack.alice, stack.carol]);
      await passes(2);
      await setClock(0, 'setting it');
      await stack.livekit.waitForRoom(room.address);
      await expect.poll(() => stack.outcome(stack.bob, room)).toBe('403 not_a_member');
    });
  });
});
