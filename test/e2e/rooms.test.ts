import { expect, test } from 'vitest';
import { caughtUp, sweeps } from '../support/barriers.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { openSignal, signalStatus } from '../support/signal.ts';
import { useStack } from '../support/use-stack.ts';
import { sleep } from '../support/wait.ts';

async function provisionedRoom(stack, options) {
  const room = await stack.community.addRoom(stack.alice, options);
  await stack.livekit.waitForRoom(room.address);
  return room;
}

describeWith(['livekit', 'rust-relay'], 'rooms follow their events, with no help from the reaper', () => {
  const stack = useStack({
    startRelay: startRustRelay,
    env: { REAPER_INTERVAL: '3600' },
    livekit: { config: { room: { empty_timeout: 1, departure_timeout: 1 } } },
  });

  test.each(['open', 'live', 'private', null])('a room with status %s appears before anyone asks', async (status) => {
    const title = 'Maths "7b" <b>&</b> 数学';
    const room = await stack.community.addRoom(stack.alice, { status, title });
    const { name, metadata } = await stack.livekit.waitForRoom(room.address);
    expect(name).toMatch(/^usher-[\w-]+$/);
    expect(JSON.parse(metadata)).toMatchObject({ room: room.address, title, operator: stack.operator.url });
  });

  test('a planned room appears when it opens', async () => {
    const room = await stack.community.addRoom(stack.alice, { status: 'planned' });
    await caughtUp(stack);
    expect(await stack.livekit.findRoom(room.address)).toBeUndefined();
    await room.update({ status: 'open' });
    await stack.livekit.waitForRoom(room.address);
  });

  test('two authors who use one d get two rooms', async () => {
    const names = new Set();
    for (const author of [stack.alice, stack.bob]) {
      const room = await stack.community.addRoom(author, { d: 'same: d/../x' });
      names.add((await stack.livekit.waitForRoom(room.address)).name);
    }
    expect(names.size).toBe(2);
  });

  test('a new title reaches the call in progress', async () => {
    const room = await provisionedRoom(stack);
    const bob = await stack.join(stack.bob, room);
    await room.update({ title: 'Renamed' });
    await expect.poll(() => JSON.parse(bob.room.metadata).title).toBe('Renamed');
    expect(bob.connected).toBe(true);
  });

  test("a room outlasts both of LiveKit's own timeouts", { tags: 'long' }, async () => {
    const [neverUsed, left] = [await provisionedRoom(stack), await provisionedRoom(stack)];
    const sids = () =>
      Promise.all([neverUsed, left].map(async ({ address }) => (await stack.livekit.findRoom(address)).sid));
    const before = await sids();
    await (await stack.join(stack.bob, left)).leave();

    await stack.livekit.api.createRoom({ name: 'ordinary', emptyTimeout: 3 });
    await expect.poll(() => stack.livekit.api.listRooms(['ordinary'])).toEqual([]);
    expect(await sids()).toEqual(before);
  });

  test.each([
    ['deleted by a alone', (room) => room.delete({ by: ['a'] })],
    ['deleted by e alone', (room) => room.delete({ by: ['e'] })],
    ['closed', (room) => room.update({ status: 'closed' })],
    ['ended', (room) => room.update({ status: 'ended' })],
    ['planned again', (room) => room.update({ status: 'planned' })],
  ])('a call ends when its room is %s', async (_, end) => {
    const room = await provisionedRoom(stack);
    const session = await stack.signal(stack.bob, room);
    await end(room);
    expect(await session.waitForDisconnect()).toBe('ROOM_DELETED');
    await stack.livekit.waitForNoRoom(room.address);
  });

  test('a call ends when its room expires, and not before', { tags: 'long' }, async () => {
    const expiration = now() + 10;
    const session = await stack.signal(stack.bob, await provisionedRoom(stack, { expiration }));
    expect(await session.waitForDisconnect()).toBe('ROOM_DELETED');
    expect(now()).toBeGreaterThanOrEqual(expiration);
  });

  test('a call goes on when its expiry is put off, even by years', { tags: 'long' }, async () => {
    const expiration = now() + 10;
    const room = await provisionedRoom(stack, { expiration });
    const session = await stack.signal(stack.bob, room);
    await room.update({ expiration: now() + 10 * 365 * 86_400 });
    await sleep((expiration + 1) * 1000 - Date.now());
    expect([session.connected, await stack.outcome(stack.carol, room)]).toEqual([true, '200']);
  });

  test('a room published again after its deletion is back', async () => {
    const room = await provisionedRoom(stack);
    await room.delete();
    await stack.livekit.waitForNoRoom(room.address);
    await room.update({});
    expect(await signalStatus(await stack.admit(stack.bob, room))).toBe(101);
  });

  test('a room that was published before its author became a member appears then', async () => {
    const room = await stack.community.addRoom(stack.stranger);
    await caughtUp(stack);
    expect(await stack.livekit.findRoom(room.address)).toBeUndefined();
    await stack.community.setMembers([stack.alice, stack.bob, stack.carol, stack.stranger]);
    await stack.livekit.waitForRoom(room.address);
  });

  test('each change of a room is logged with its reason', async () => {
    const room = await provisionedRoom(stack);
    await room.update({ status: 'closed' });
    const lines = () => stack.operator.logs.filter((line) => line.room === room.address);
    await expect.poll(lines).toHaveLength(2);
    expect(lines().map(({ reason }) => reason)).toEqual([expect.any(String), expect.stringMatching(/closed|not.open/)]);
  });
});

describeWith(['livekit', 'rust-relay'], 'the reaper', () => {
  const stack = useStack({ startRelay: startRustRelay, webhook: false, env: { REAPER_INTERVAL: '1' } });

  const exists = async (name) => (await stack.livekit.api.listRooms([name])).length === 1;
  const metadataOf = (operator) => JSON.stringify({ room: stack.community.draftRoom(stack.alice).address, operator });

  async function occupy(name) {
    return openSignal({ url: stack.livekit.url, token: await stack.livekit.mintToken('someone', { room: name }) });
  }

  test("removes stale rooms of ours, and touches nobody else's", { tags: 'long' }, async () => {
    const foreign = [
      { name: 'team-call' },
      { name: 'elsewhere', metadata: metadataOf(stack.operator.url) },
      { name: 'usher-of-another', metadata: metadataOf('https://other.example.com') },
    ];
    const stale = [
      { name: 'usher-stale', metadata: metadataOf(stack.operator.url) },
      { name: 'usher-bare' },
      { name: 'usher-garbled', metadata: 'not JSON' },
    ];
    for (const room of [...foreign, ...stale]) await stack.livekit.api.createRoom(room);
    const sessions = await Promise.all([occupy('team-call'), occupy('usher-of-another')]);

    for (const { name } of stale) await expect.poll(() => exists(name), { message: name }).toBe(false);
    await sweeps(stack, 2);
    const left = await stack.livekit.api.listRooms(foreign.map(({ name }) => name));
    expect(left.map(({ metadata }) => metadata).sort()).toEqual(foreign.map(({ metadata = '' }) => metadata).sort());
    expect(sessions.map(({ connected }) => connected)).toEqual([true, true]);
    for (const session of sessions) session.close();
  });

  test('lets a call in a stale room finish', { tags: 'long' }, async () => {
    await stack.operator.stop();
    await stack.livekit.api.createRoom({ name: 'usher-in-use', metadata: metadataOf(stack.operator.url) });
    const session = await occupy('usher-in-use');
    await stack.operator.start();
    await sweeps(stack, 3);
    expect(session.connected).toBe(true);
    session.close();
    await stack.livekit.api.removeParticipant('usher-in-use', 'someone').catch(() => {});
    await expect.poll(() => exists('usher-in-use')).toBe(false);
  });

  test('serves the other rooms when another operator has taken the name of one', { tags: 'long' }, async () => {
    const room = await provisionedRoom(stack);
    const { name } = await stack.livekit.findRoom(room.address);
    const metadata = metadataOf('https://other.example.com');
    await stack.livekit.api.updateRoomMetadata(name, metadata);
    await expect.poll(() => stack.outcome(stack.bob, room)).toBe('503 livekit_unavailable');

    await room.delete();
    await caughtUp(stack);
    await sweeps(stack, 1);
    expect(await stack.livekit.api.listRooms([name])).toMatchObject([{ metadata }]);
    expect(await stack.outcome(stack.bob)).toBe('200');
  });

  test('makes again a room that somebody deleted from LiveKit', { tags: 'long' }, async () => {
    const { name, sid } = await stack.livekit.waitForRoom(stack.room.address);
    await stack.livekit.api.deleteRoom(name);
    expect((await stack.livekit.waitForRoom(stack.room.address)).sid).not.toBe(sid);
  });
});
