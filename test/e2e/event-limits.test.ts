// @module-tag long
import { rmSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { caughtUp, relayIsQuiet, sweeps } from '../support/barriers.ts';
import { Community } from '../support/community.ts';
import { definitionEvent, deletionEvent, listEvent } from '../support/events.ts';
import { authEvent, authHeader } from '../support/http.ts';
import { newKey, newKeys, now, randomPubkey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { STRICTEST_LIMITS } from '../support/relay/options.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { ownStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const roomCount = async ({ livekit }) => (await livekit.api.listRooms()).length;

/** Pipelines strangers' token requests on one socket, so that they overlap on any machine. Resolves to their errors. */
async function askAllAtOnce({ url, port }, bodies) {
  const requests = bodies.map((body) => {
    const authorization = authHeader(authEvent(newKey(), 'POST', `${url}/token`, body));
    const headers = ['Host: operator', `Authorization: ${authorization}`, `Content-Length: ${body.length}`];
    return ['POST /token HTTP/1.1', ...headers, '', body].join('\r\n');
  });
  let answers = '';
  const socket = connect(port, '127.0.0.1').on('data', (data) => (answers += data));
  socket.write(requests.join(''));
  const errors = () => [...answers.matchAll(/"error":"(\w+)"/g)].map(([, code]) => code);
  await until('every answer', () => errors().length === bodies.length).finally(() => socket.destroy());
  return errors();
}

describeWith(['livekit'], 'limits on events', () => {
  test('a list of 50,000 members admits, removes and survives a restart', async () => {
    const stack = await ownStack();
    const crowd = many(49_998, randomPubkey);
    await stack.community.setMembers([...crowd, stack.alice, stack.stranger]);
    const session = await stack.signal(stack.stranger);
    await stack.community.setMembers([...crowd, stack.alice, stack.carol]);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');

    await stack.operator.kill();
    await stack.relay.stop();
    await stack.operator.start();
    expect([await stack.outcome(stack.carol), await stack.outcome(stack.stranger)]).toEqual([
      '200',
      '403 not_a_member',
    ]);
  });

  test('an event dated more than 15 minutes ahead is ignored, and blocks no later version', async () => {
    const stack = await ownStack();
    const createdAt = now() + 16 * 60;
    const { key } = stack.community;
    stack.relay.push(key.sign({ ...listEvent(key, [stack.stranger]), created_at: createdAt }));
    stack.relay.push(stack.alice.sign({ ...deletionEvent(stack.alice, stack.room.event), created_at: createdAt }));
    await caughtUp(stack);
    expect([await stack.outcome(stack.bob), await stack.outcome(stack.stranger)]).toEqual(['200', '403 not_a_member']);

    await stack.community.setMembers([stack.alice, stack.stranger], { createdAt: now() + 14 * 60 });
    await expect.poll(() => stack.outcome(stack.stranger)).toBe('200');
  });

  test('MAX_ROOMS_PER_AUTHOR refuses that author a new room, evicts none, and frees a place when one ends', async () => {
    const stack = await ownStack({ env: { MAX_ROOMS_PER_AUTHOR: '2' } });
    const second = await stack.community.addRoom(stack.alice);
    const session = await stack.signal(stack.bob, second);
    const third = await stack.community.addRoom(stack.alice, { createdAt: now() - 1000 });
    expect(await stack.outcome(stack.bob, third)).toBe('429 limit_reached');
    expect(await stack.outcome(stack.bob, await stack.community.addRoom(stack.carol))).toBe('200');
    expect([session.connected, await roomCount(stack)]).toEqual([true, 3]);

    await stack.room.update({ status: 'closed' });
    await expect.poll(() => stack.outcome(stack.bob, third)).toBe('200');
  });

  test('MAX_ROOMS refuses everyone a new room, and evicts none even when lowered', async () => {
    const stack = await ownStack({ env: { MAX_ROOMS: '2' } });
    const second = await stack.community.addRoom(stack.bob);
    const sessions = [await stack.signal(stack.bob), await stack.signal(stack.bob, second)];
    const third = await stack.community.addRoom(stack.carol, { createdAt: now() - 1000 });
    expect(await stack.outcome(stack.carol, third)).toBe('429 limit_reached');

    stack.operator.env.MAX_ROOMS = '1';
    await stack.operator.restart();
    await relayIsQuiet(stack);
    const outcomes = await Promise.all([stack.room, second, third].map((room) => stack.outcome(stack.carol, room)));
    expect(outcomes).toEqual(['200', '200', '429 limit_reached']);
    expect(sessions.map(({ connected }) => connected)).toEqual([true, true]);
  });

  test('MAX_ROOMS ends no call when the state is lost and the rooms are read in another order', async () => {
    const stack = await ownStack({ env: { MAX_ROOMS: '1', REAPER_INTERVAL: '1' } });
    const session = await stack.signal(stack.bob);
    for (const createdAt of [now() - 100, now() + 100]) await stack.community.addRoom(stack.carol, { createdAt });
    await stack.operator.kill();
    rmSync(stack.operator.dataDir, { recursive: true });
    await stack.operator.start();
    await sweeps(stack, 3);
    expect(session.connected).toBe(true);

    await stack.community.setMembers([stack.alice, stack.carol]);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  });

  test('with no allow-list, 500 communities are served, within the strictest relay limits, and no more', async () => {
    const startRelay = () => startMemoryRelay({ limits: STRICTEST_LIMITS });
    const stack = await ownStack({ allowList: 0, startRelay });
    const keys = newKeys(499);
    const operatorUrl = stack.operator.url;
    stack.relay.add(...keys.flatMap((key) => [listEvent(key, [stack.bob]), definitionEvent(key, { operatorUrl })]));
    const last = new Community(keys.at(-1), stack.relay, operatorUrl);
    const lastRoom = await last.addRoom(last.key);
    await expect.poll(() => stack.outcome(stack.bob, lastRoom), { timeout: 60_000 }).toBe('200');
    await relayIsQuiet(stack);
    const session = await stack.signal(stack.bob, lastRoom);

    const { room } = await stack.addCommunity();
    expect(await stack.outcome(stack.bob, room)).toBe('429 limit_reached');
    expect(await stack.outcome(stack.bob)).toBe('200');
    await last.setMembers([]);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(stack.relay.violations).toEqual([]);
  }, 180_000);

  test('look-ups in flight are capped, and known rooms are served meanwhile', async () => {
    const stack = await ownStack({ allowList: 0 });
    stack.relay.options.fault = 'mute';
    const bodies = many(100, () => JSON.stringify({ ...stack.room.request, community: randomPubkey() }));
    const flood = askAllAtOnce(stack.operator, bodies);
    expect(await stack.outcome(stack.bob)).toBe('200');
    expect(await flood).toEqual([...Array(16).fill('relays_unavailable'), ...Array(84).fill('rate_limited')]);
  });
});

describeWith(['livekit'], "strangers' events", () => {
  /** Rooms that name the community, deletions that name its room, and lists and definitions of their own. */
  function spam(stack, count, firstSecond) {
    return newKeys(count).flatMap((key, index) => {
      const createdAt = firstSecond + (index % 3);
      return [
        stack.community.draftRoom(key, { createdAt }).event,
        deletionEvent(key, stack.room.event, { createdAt }),
        listEvent(key, [key], { createdAt }),
        definitionEvent(key, { operatorUrl: 'https://other.example.com', createdAt }),
      ];
    });
  }

  test.each([
    ['an allow-list', 1],
    ['no allow-list', 0],
  ])("do not push a real room or deletion out of a relay's page, with %s", async (_, allowList) => {
    const startRelay = () => startMemoryRelay({ limits: STRICTEST_LIMITS, ignoreDeletions: true });
    const stack = await ownStack({ allowList, startRelay, start: false });
    const buried = await stack.community.addRoom(stack.bob, { createdAt: now() - 3600 });
    await stack.room.delete();
    stack.relay.addQuietly(...spam(stack, 600, now() + 1));

    await stack.operator.start();
    await stack.operator.waitUntilReady();
    await stack.admit(stack.bob, buried);
    expect(await stack.outcome(stack.bob)).toBe('404 room_not_found');
    await expect.poll(() => roomCount(stack)).toBe(1);
    expect(stack.relay.violations).toEqual([]);
  });

  test("that fill the very second of a definition, which no page gets past, do not hide it from a member's request", async () => {
    const startRelay = () => startMemoryRelay({ limits: { results: 20 } });
    const stack = await ownStack({ allowList: 0, startRelay, start: false });
    let definition = await stack.community.define();
    while (definition.id < '8') definition = await stack.community.define();
    const { created_at: createdAt, id } = definition;
    const elsewhere = (key) => definitionEvent(key, { operatorUrl: 'https://other.example.com', createdAt });
    const others = newKeys(200).map(elsewhere);
    // Within a second, a relay gives the lowest ids first.
    stack.relay.addQuietly(...others.filter((other) => other.id < id));

    await stack.operator.start();
    expect(await stack.outcome(stack.bob)).toBe('200');
  });

  test('are not kept: more of them than the heap could hold leave it serving', async () => {
    const stack = await ownStack({ allowList: 0, env: { NODE_OPTIONS: '--max-old-space-size=96' } });
    const tags = [['padding', 'x'.repeat(100_000)]];
    const { community, relay, room } = stack;
    for (let batch = 0; batch < 10; batch++) {
      for (const key of newKeys(100)) {
        relay.push(community.draftRoom(key, { tags }).event);
        relay.push(definitionEvent(key, { operatorUrl: 'https://other.example.com', tags }));
        relay.push(key.sign({ kind: 5, tags: [['a', room.address], ['e', room.event.id], ...tags] }));
      }
      await caughtUp(stack);
    }
    expect(await stack.outcome(stack.bob)).toBe('200');
  });
});
