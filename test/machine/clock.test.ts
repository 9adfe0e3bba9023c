// @module-tag long
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { makeInvite, newRoom, useInvite } from '../replicas/support/actions.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { OperatorClock } from '../support/operator-clock.ts';
import { type Redis, startRedis } from '../support/redis.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { until } from '../support/wait.ts';

const DAY = 86_400;

describeWith(['livekit', 'redis-server'], 'a wrong clock', () => {
  describe.each(['SQLite', 'Redis'])('with %s', (store) => {
    const clock = new OperatorClock();
    let redis: Redis | undefined;
    let stack: Stack;

    beforeAll(async () => {
      redis = store === 'Redis' ? await startRedis() : undefined;
      stack = await startStack({ env: { ...clock.env, REAPER_INTERVAL: '1', REDIS_URL: redis?.url } });
    });
    afterAll(() => Promise.all([stack?.stop(), redis?.kill()]));

    async function setClock(days: number, how: string) {
      if (how !== 'a restart') return clock.set(stack.operator, days * DAY);
      clock.setForNextStart(days * DAY);
      await stack.operator.restart();
    }

    /** Each sweep reads the community's definition again, and prunes. */
    async function sweeps(count: number) {
      const reads = () =>
        stack.relay.requests.filter(({ filters }) => filters.some(({ kinds, limit }) => kinds?.[0] === 10222 && limit))
          .length;
      for (let sweep = 0; sweep < count; sweep++) {
        const before = reads();
        await until('a sweep', () => reads() > before);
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
        await sweeps(4);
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
      await sweeps(2);
      await setClock(0, 'setting it');
      await stack.livekit.waitForRoom(room.address);
      await expect.poll(() => stack.outcome(stack.bob, room)).toBe('403 not_a_member');
    });
  });
});
