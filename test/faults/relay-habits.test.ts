// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { caughtUp, relayIsQuiet, sweeps } from '../support/barriers.ts';
import { Community } from '../support/community.ts';
import { definitionEvent, deletionEvent, listEvent } from '../support/events.ts';
import { newKey, newKeys, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { STRICTEST_LIMITS } from '../support/relay/options.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { ownStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';

const NO_REAPER = { REAPER_INTERVAL: '3600' };

async function expectLiveRemoval(stack) {
  const session = await stack.signal(stack.bob);
  await stack.community.setMembers([stack.alice, stack.carol]);
  expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
}

/** A sweep reads the definitions first, and only after the last sweep has ended. So two such reads enclose a whole one. */
async function wholeReading({ relay }) {
  const isFirstPage = ({ filters: [filter] }) => filter.kinds?.includes(10222) && filter.limit > 0 && !filter.until;
  const before = relay.requests.length;
  await until('a whole reading', () => relay.requests.slice(before).filter(isFirstPage).length >= 2, 60_000);
}

/** 105 rooms, 45 of them in one second, of which the 25 oldest are deleted. The operator has to find all this by itself. */
async function expectEveryPageRead(stack) {
  const authors = newKeys(15);
  await stack.community.setMembers([stack.alice, ...authors]);
  const start = now() - 1000;
  const rooms = Array.from({ length: 105 }, (_, index) =>
    stack.community.draftRoom(authors[index % 15], { createdAt: start + Math.min(index, 60) }),
  );
  await stack.relay.publish(...rooms.map(({ event }) => event));
  const deletions = rooms.splice(0, 25).map(({ author, event }, index) => {
    return deletionEvent(author, event, { by: [index % 2 ? 'a' : 'e'], createdAt: start + 100 + index });
  });
  await stack.relay.publish(...deletions);

  await stack.operator.start();
  const provisioned = async () =>
    (await stack.livekit.api.listRooms()).map(({ metadata }) => JSON.parse(metadata).room);
  const wanted = [stack.room, ...rooms].map(({ address }) => address);
  await expect.poll(async () => (await provisioned()).sort()).toEqual(wanted.sort());
}

describeWith(['livekit'], 'a relay that', () => {
  test.each(['on-connect', 'on-request'])(
    "demands AUTH %s is given the operator's key, on each connection",
    async (auth) => {
      const key = newKey();
      const refuseRequest = (_, client) => (client.pubkey === key.pubkey ? undefined : 'restricted: not one of ours');
      const stack = await ownStack({
        startRelay: () => startMemoryRelay({ auth, refuseRequest }),
        env: { ...NO_REAPER, OPERATOR_SECRET_KEY: key.nsec },
      });
      await stack.relay.restart();
      await expectLiveRemoval(stack);
    },
  );

  test("demands AUTH in strfry's words, of an operator with no key, is answered all the same", async () => {
    const refuseRequest = (_, client) => (client.pubkey ? undefined : 'ERROR: auth-required: who are you?');
    await expectLiveRemoval(await ownStack({ startRelay: () => startMemoryRelay({ refuseRequest }), env: NO_REAPER }));
  });

  test('caps results at 20 and serves deleted events is read to the end', async () => {
    const startRelay = () => startMemoryRelay({ limits: { results: 20 }, ignoreDeletions: true });
    await expectEveryPageRead(await ownStack({ startRelay, start: false, env: NO_REAPER }));
  });

  test('has the strictest limits is never asked for more, with 150 communities', async () => {
    const startRelay = () => startMemoryRelay({ limits: STRICTEST_LIMITS });
    const stack = await ownStack({ startRelay, allowList: 150, start: false, env: { REAPER_INTERVAL: '2' } });
    const fixtures = [];
    while (stack.spareKeys.length > 0) fixtures.push(await stack.addCommunity([newKey(), stack.bob]));
    await stack.operator.start();
    await expect.poll(async () => (await stack.livekit.api.listRooms()).length).toBe(150);

    const { community, room } = fixtures.at(-1);
    const session = await stack.signal(stack.bob, room);
    await community.setMembers([room.author]);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    await wholeReading(stack);
    expect(stack.relay.violations).toEqual([]);
  });

  test('holds other communities is asked for none of their events', async () => {
    const sent = new Set();
    const present = (event) => sent.add(event.pubkey) && event;
    const stack = await ownStack({ startRelay: () => startMemoryRelay({ present }), start: false });
    const other = new Community(newKey(), stack.relay, stack.operator.url);
    const publishTheirs = async () => {
      await other.define();
      await other.setMembers([stack.stranger]);
      await other.addRoom(stack.stranger);
    };
    await publishTheirs();
    await stack.operator.start();
    await caughtUp(stack);
    await publishTheirs();
    await caughtUp(stack);
    expect(sent).toEqual(new Set([stack.community.pubkey, stack.alice.pubkey]));
  });

  test('sends garbage is still listened to', async () => {
    const stack = await ownStack({ env: NO_REAPER });
    const garbage = ['', 'null', '{}', '[', '[]', '["EVENT"]', '["EOSE",{}]', '["AUTH",7]', '['.repeat(100_000)];
    for (const frame of garbage) stack.relay.sendRaw(frame);
    for (const event of [null, 7, [], { ...stack.room.event, tags: [null] }]) stack.relay.pushUnasked(event);
    stack.relay.sendRaw(Buffer.from([0, 1, 2, 255]));
    await expectLiveRemoval(stack);
  });

  test.each([
    ['text that is not UTF-8', Buffer.from([0xff, 0xfe])],
    ['a frame over 8 MiB', JSON.stringify(['NOTICE', 'x'.repeat(8 << 20)])],
  ])('sends %s is hung up on, and dialled again', async (_, frame) => {
    const stack = await ownStack({ env: NO_REAPER });
    const { connections } = stack.relay;
    stack.relay.sendRaw(frame, { binary: false });
    await until('a new connection', () => stack.relay.connections > connections);
    await expectLiveRemoval(stack);
  });

  test('sends forged events changes nothing, and does not hide the true ones behind them', async () => {
    const stack = await ownStack({ env: NO_REAPER });
    const { alice, bob, carol, stranger, community, room, relay } = stack;
    const session = await stack.signal(bob);
    const draft = community.draftRoom(alice);
    const events = [
      listEvent(community.key, [alice, carol]),
      definitionEvent(community.key, { operatorUrl: 'https://other.example.com' }),
      deletionEvent(alice, room.event),
      draft.event,
    ];
    for (const event of events) {
      relay.push({ ...event, sig: stranger.sign(event).sig });
      relay.push({ ...event, tags: [...event.tags, ['p', stranger.pubkey]] });
    }
    await caughtUp(stack);
    expect([session.connected, await stack.outcome(stranger)]).toEqual([true, '403 not_a_member']);
    expect(await stack.livekit.findRoom(draft.address)).toBeUndefined();

    relay.push(events[0]);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  });

  test('sends events that were not asked for changes nothing', async () => {
    const stack = await ownStack({ env: NO_REAPER });
    const other = new Community(stack.stranger, stack.relay, stack.operator.url);
    const rooms = [other.draftRoom(stack.stranger), stack.community.draftRoom(stack.stranger)];
    const events = [
      definitionEvent(stack.stranger, { operatorUrl: stack.operator.url }),
      listEvent(stack.stranger, [stack.stranger]),
      listEvent(stack.community.key, [stack.stranger], { d: 'Other' }),
      stack.community.key.sign({ kind: 1, content: 'Hello' }),
      ...rooms.map(({ event }) => event),
    ];
    for (const event of events) {
      stack.relay.pushUnasked(event);
      stack.relay.sendRaw(JSON.stringify(['EVENT', 'no-such-subscription', event]));
    }
    await caughtUp(stack);
    expect(await stack.outcome(stack.stranger)).toBe('403 not_a_member');
    expect(await stack.outcome(stack.stranger, rooms[0])).toBe('403 community_not_served');
    expect(await stack.livekit.api.listRooms()).toHaveLength(1);
  });

  test('drops a room without telling lets its call finish, admits nobody new, and then the room goes', async () => {
    const stack = await ownStack({ env: { REAPER_INTERVAL: '1' } });
    const bob = await stack.join(stack.bob);
    stack.relay.remove(stack.room.event);
    await expect.poll(() => stack.outcome(stack.carol)).toBe('404 room_not_found');
    await sweeps(stack, 2);
    expect(bob.connected).toBe(true);

    await bob.leave();
    await stack.livekit.waitForNoRoom(stack.room.address);
    stack.relay.add(stack.room.event);
    await stack.admit(stack.carol);
  });

  test('drops a room without telling does not shield its call from the member list', async () => {
    const stack = await ownStack({ env: { REAPER_INTERVAL: '1' } });
    const [bob, carol] = [await stack.signal(stack.bob), await stack.signal(stack.carol)];
    stack.relay.remove(stack.room.event);
    await expect.poll(() => stack.outcome(stack.alice)).toBe('404 room_not_found');
    await stack.community.setMembers([stack.alice, stack.carol]);
    expect([await bob.waitForDisconnect(), carol.connected]).toEqual(['PARTICIPANT_REMOVED', true]);
  });

  test('drops a list or a definition without telling removes nobody', async () => {
    const stack = await ownStack({ env: { REAPER_INTERVAL: '1' } });
    const bob = await stack.join(stack.bob);
    stack.relay.store.remove(({ kind }) => kind !== 30312);
    await sweeps(stack, 4);
    expect([bob.connected, await stack.outcome(stack.stranger)]).toEqual([true, '403 not_a_member']);
  });
});

describeWith(['livekit'], 'with two relays', () => {
  async function stackWithSecondRelay(env) {
    const stack = await ownStack({ start: false, env });
    const second = await startMemoryRelay();
    onTestFinished(() => second.stop());
    stack.operator.env.NOSTR_RELAYS += `,${second.url}`;
    return { stack, second };
  }

  test('one that never answers holds up neither joins nor removals', async () => {
    const { stack, second } = await stackWithSecondRelay(NO_REAPER);
    second.options.fault = 'mute';
    await stack.operator.start();
    await stack.operator.waitUntilReady();
    await relayIsQuiet(stack);
    const room = stack.community.draftRoom(stack.alice);
    stack.relay.addQuietly(room.event);
    expect(await stack.outcome(stack.bob, room)).toBe('200');
    await expectLiveRemoval(stack);
  });

  test('the newest list counts, whichever has it', async () => {
    const { stack, second } = await stackWithSecondRelay(NO_REAPER);
    second.add(listEvent(stack.community.key, [stack.alice, stack.stranger]));
    await stack.operator.start();
    await stack.admit(stack.stranger);
    await caughtUp(stack);
    expect(await stack.outcome(stack.bob)).toBe('403 not_a_member');
  });

  test('one that a definition hints at is not dialled at a loopback address', async () => {
    const stack = await ownStack();
    const hinted = await startMemoryRelay();
    onTestFinished(() => hinted.stop());
    const hosts = ['127.0.0.1', 'localhost', '2130706433', '[::ffff:127.0.0.1]'];
    await stack.community.define({ relays: [hinted.url, ...hosts.map((host) => `wss://${host}:${hinted.port}`)] });
    await caughtUp(stack);
    await relayIsQuiet(stack);
    expect(hinted.connections).toBe(0);
  });

  test('a room that one lacks is not gone while the other is down', async () => {
    const { stack } = await stackWithSecondRelay({ REAPER_INTERVAL: '1' });
    await stack.operator.start();
    const { sid } = await stack.livekit.waitForRoom(stack.room.address);
    await stack.relay.stop();
    await sweeps(stack, 4);
    expect([await stack.outcome(stack.bob), (await stack.livekit.findRoom(stack.room.address)).sid]).toEqual([
      '200',
      sid,
    ]);
  });
});

describeWith(['livekit', 'rust-relay'], "rust-nostr's relay", () => {
  test('demanding AUTH is answered', async () => {
    await expectLiveRemoval(await ownStack({ startRelay: () => startRustRelay({ authToRead: true }), env: NO_REAPER }));
  });

  test('capping results at 20 is read to the end', async () => {
    const startRelay = () => startRustRelay({ maxResults: 20 });
    await expectEveryPageRead(await ownStack({ startRelay, start: false, env: NO_REAPER }));
  });
});
