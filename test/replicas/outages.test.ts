// @module-tag long
import { randomBytes } from 'node:crypto';
import { describe, expect, onTestFinished, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { freePort } from '../support/ports.ts';
import { type Redis, startRedis } from '../support/redis.ts';
import { openSignal } from '../support/signal.ts';
import type { Stack } from '../support/stack.ts';
import { ownStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';
import {
  askGate,
  makeInvite,
  moderate,
  newRoom,
  stateCheck,
  takeTicket,
  tryModerate,
  untilState,
  useInvite,
} from './support/actions.ts';
import { command } from './support/command.ts';
import { expectNothingLost, MORE_TIME, makeHistory, NO_REAPER } from './support/history.ts';
import { ownPair, replicaOf, sweeps, usePair } from './support/pair.ts';

const UNAVAILABLE = '503 state_unavailable';
const errorsOf = ({ operator }: Stack) => operator.logs.filter(({ level }) => level === 50).map(({ msg }) => msg);

describeWith(['livekit', 'redis-server'], 'when Redis is', () => {
  describe('out of reach', () => {
    const pair = usePair({ persist: true, env: { REAPER_INTERVAL: '1' } });

    const outages = {
      killed: { begin: (redis: Redis) => redis.kill(), end: (redis: Redis) => redis.start() },
      frozen: { begin: (redis: Redis) => redis.freeze(), end: (redis: Redis) => redis.thaw() },
    };

    test.each(['killed', 'frozen'] as const)('%s: requests are refused, calls go on and all recovers', async (how) => {
      const { a, b, redis } = pair;
      const [room, lobby] = [await newRoom(a), await newRoom(a, { status: 'private' })];
      const ticket = await takeTicket(a, a.carol, lobby);
      const [alice, bob] = [await a.join(a.alice, room), await b.join(a.bob, room)];
      const bobsToken = await a.admit(a.bob, room);
      await alice.speak();
      const errorsBefore = [a, b].map((replica) => errorsOf(replica).length);

      await outages[how].begin(redis);
      onTestFinished(() => outages[how].end(redis));
      for (const replica of [a, b]) {
        const answer = await replica.ask(a.carol, room);
        expect([outcome(answer), answer.headers.get('retry-after')]).toEqual([UNAVAILABLE, '2']);
        expect(await tryModerate(replica, room, 'ban', a.bob)).toBe(UNAVAILABLE);
        expect(outcome(await replica.operator.request(`/lobby/${ticket}`))).toBe(UNAVAILABLE);
        expect(await askGate(replica, bobsToken), 'someone in the call may reconnect').toBe('200');
        expect(await stateCheck(replica.operator)).toEqual({ ok: false, reason: expect.stringMatching(/^Redis: /) });
        expect((await replica.operator.request('/ready')).status).toBe(200);
        expect(await replica.operator.metric('usher_state_up')).toBe(0);
      }
      await sweeps(pair, 3);
      await bob.hear(alice.identity);

      await outages[how].end(redis);
      await untilState('available', a, b);
      expect([await a.outcome(a.carol, room), await b.outcome(a.bob, room)]).toEqual(['200', '200']);
      await moderate(b, lobby, 'admit', a.carol);
      expect(outcome(await b.operator.request(`/lobby/${ticket}`))).toBe('200');
      expect([alice.connected, bob.connected, alice.reconnects, bob.reconnects]).toEqual([true, true, 0, 0]);
      for (const [index, replica] of [a, b].entries()) {
        expect(new Set(errorsOf(replica).slice(errorsBefore[index]))).toEqual(new Set(['state unavailable']));
      }
    });

    test('the relays are still obeyed, and what they said is stored afterwards', async () => {
      const { a, b, redis } = pair;
      const [room, closing] = [await newRoom(a), await newRoom(a)];
      const [carol, bob] = [await a.signal(a.carol, room), await a.signal(a.bob, closing)];
      await sweeps(pair, 7);
      await redis.kill();
      await untilState('unavailable', a, b);

      await a.community.setMembers([a.alice, a.bob]);
      await closing.update({ status: 'closed' });
      const opening = await a.community.addRoom(a.alice);
      expect([await carol.waitForDisconnect(), await bob.waitForDisconnect()]).toEqual([
        'PARTICIPANT_REMOVED',
        'ROOM_DELETED',
      ]);

      await redis.start();
      await a.livekit.waitForRoom(opening.address);
      const deaf = await replicaOf(a, { NOSTR_RELAYS: `ws://127.0.0.1:${await freePort()}` });
      onTestFinished(() => deaf.operator.kill());
      await deaf.operator.start();
      expect([await deaf.outcome(a.carol, room), await deaf.outcome(a.bob, opening)]).toEqual([
        '403 not_a_member',
        '200',
      ]);
    });

    test('at start-up: the operator waits, touching nothing, and then knows the bans and guests', async () => {
      const { a, b, redis } = pair;
      const room = await newRoom(a);
      const { sid } = await a.livekit.waitForRoom(room.address);
      const bobsToken = await a.admit(a.bob, room);
      await moderate(a, room, 'ban', a.bob);
      const guestToken = await useInvite(a, newKey(), room, (await makeInvite(a, room)).code);
      const guest = await openSignal(guestToken);
      onTestFinished(() => guest.close());
      await Promise.all([a.operator.kill(), b.operator.kill()]);
      await redis.stop();

      await a.operator.start();
      await sweeps(pair, 3);
      expect([await a.outcome(a.bob, room), await askGate(a, bobsToken)]).toEqual([UNAVAILABLE, UNAVAILABLE]);
      expect(await askGate(a, guestToken)).toBe('200');
      const probes = await Promise.all(['/live', '/ready'].map((path) => a.operator.request(path)));
      expect(probes.map(({ status }) => status)).toEqual([200, 503]);

      await redis.start();
      await a.operator.waitUntilReady();
      expect(await a.outcome(a.bob, room)).toBe('403 banned');
      await sweeps(pair, 2);
      expect([guest.connected, (await a.livekit.findRoom(room.address))?.sid]).toEqual([true, sid]);
    });

    test('SIGTERM still ends the operator cleanly', async () => {
      const { a, redis } = pair;
      redis.freeze();
      await a.community.addRoom(a.alice);
      await a.operator.stop();
      expect([a.operator.logs.at(-1)?.msg, a.operator.child.process.exitCode]).toEqual(['stopped', 0]);
    });
  });

  const losses = {
    'restarted empty': async (redis: Redis) => {
      await redis.kill();
      await redis.start();
    },
    flushed: (redis: Redis) => command(redis.url, 'FLUSHALL'),
  };

  test.each(['restarted empty', 'flushed'] as const)('%s: each says so and writes all back', MORE_TIME, async (how) => {
    const { a, b, redis } = await ownPair({ env: NO_REAPER });
    const session = await a.join(a.alice);
    const history = await makeHistory(a);
    await losses[how](redis);
    for (const replica of [a, b]) {
      await expect.poll(() => errorsOf(replica)).toContainEqual(expect.stringContaining('Redis has lost its data'));
    }
    await untilState('available', a, b);
    expect([await a.outcome(a.bob), await b.outcome(a.bob)]).toEqual(['200', '200']);

    await Promise.all([a.operator.stop(), b.operator.stop()]);
    await b.operator.start();
    await expectNothingLost(history, b);
    expect(session.connected).toBe(true);
  });

  test('behind a password: no log, answer or error shows it, right or wrong', async () => {
    const [secret, outdated] = [randomBytes(12).toString('hex'), randomBytes(12).toString('hex')];
    const password = `${secret}/@:%`;
    const redis = await startRedis();
    onTestFinished(() => redis.kill());
    const urlWith = (text: string) => `redis://:${text}@${redis.address}/2`;
    const url = urlWith(encodeURIComponent(password));
    await command(redis.url, 'CONFIG', 'SET', 'requirepass', outdated);
    const stack = await ownStack({ start: false, env: { REDIS_URL: url, LOG_LEVEL: 'trace' } });
    const { operator } = stack;
    const shown: string[] = [];
    const look = async () => {
      const answers = [
        await stack.ask(stack.bob),
        await operator.request('/health'),
        await operator.request('/metrics'),
      ];
      shown.push(...answers.map(({ text }) => text));
    };

    await operator.start();
    expect(await stateCheck(operator)).toEqual({ ok: false, reason: 'Redis: wrong password' });
    await look();
    shown.push((await usher(['doctor'], { env: operator.env })).output);
    await command(urlWith(outdated), 'CONFIG', 'SET', 'requirepass', password);
    await stack.admit(stack.bob);
    await redis.kill();
    await until('the outage', async () => !(await stateCheck(operator)).ok);
    await look();

    const unencoded = await usher(['serve'], { env: { ...operator.env, REDIS_URL: urlWith(`${secret}%`) } });
    expect([unencoded.code, unencoded.stderr]).toEqual([1, expect.stringMatching(/REDIS_URL.*ercent-encode/)]);
    expect([operator.output, unencoded.output, ...shown].filter((text) => text.includes(secret))).toEqual([]);
  });
});
