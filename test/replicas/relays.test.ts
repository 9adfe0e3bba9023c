// @module-tag long
import { expect, test } from 'vitest';
import type { MeetingRoom } from '../support/community.ts';
import { deletionEvent, listEvent } from '../support/events.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { moderate, newRoom } from './support/actions.ts';
import { sweeps, usePair } from './support/pair.ts';

const SWEEPS = 4;

describeWith(['livekit', 'redis-server'], 'two replicas that hear different relays', () => {
  const pair = usePair({ separateRelays: true, env: { REAPER_INTERVAL: '1' } });

  const sidOf = async ({ address }: MeetingRoom) => (await pair.a.livekit.findRoom(address))?.sid;

  /** What either operator has done to these rooms. It shows a fight too quick to see in LiveKit. */
  const deeds = (rooms: MeetingRoom[]) =>
    [pair.a, pair.b].map(({ operator }) =>
      operator.logs.filter(
        ({ msg, room }) => /^(room|participant) /.test(`${msg}`) && rooms.some(({ address }) => address === room),
      ),
    );

  /** Over several sweeps of both reapers, each room keeps its SID or stays absent. */
  async function expectPeace(rooms: MeetingRoom[], exist: boolean, count = SWEEPS) {
    await expect
      .poll(() => Promise.all(rooms.map(sidOf)))
      .toEqual(rooms.map(() => (exist ? expect.any(String) : undefined)));
    await sweeps(pair, 1);
    const [sids, before] = [await Promise.all(rooms.map(sidOf)), deeds(rooms)];
    await sweeps(pair, count);
    expect(await Promise.all(rooms.map(sidOf))).toEqual(sids);
    expect(sids.map(Boolean)).toEqual(rooms.map(() => exist));
    expect(deeds(rooms)).toEqual(before);
  }

  /** Alice's room, on both relays. */
  async function roomOnBoth() {
    const room = await newRoom(pair.a);
    await pair.relayOfB.publish(room.event);
    return room;
  }

  test('keep a room that just one relay has, with or without people in it', async () => {
    const { a, relayOfB } = pair;
    const [ofA, ofB] = [await newRoom(a), a.community.draftRoom(a.alice)];
    await relayOfB.publish(ofB.event);
    const session = await a.join(a.bob);
    await expectPeace([a.room, ofA, ofB], true, 10);
    expect(session.connected).toBe(true);
    expect([await pair.b.outcome(a.bob, ofA), await a.outcome(a.bob, ofB)]).toEqual(['200', '200']);
  });

  test('keep a room closed, deleted or ended, while the other relay still calls it open', async () => {
    const { a, b, relayOfB } = pair;
    const rooms = [await roomOnBoth(), await roomOnBoth(), await roomOnBoth(), await roomOnBoth(), await roomOnBoth()];
    const [closedForA, closedForB, deletedById, deletedByAddress, ended] = rooms;
    const session = await a.signal(a.bob, closedForB);
    await closedForA.update({ status: 'closed' });
    await relayOfB.publish(closedForB.nextVersion({ status: 'closed' }));
    await deletedById.delete({ by: ['e'] });
    await relayOfB.publish(deletionEvent(a.alice, deletedByAddress.event, { by: ['a'] }));
    await moderate(b, ended, 'end');
    expect(await session.waitForDisconnect()).toBe('ROOM_DELETED');
    await expectPeace(rooms, false);

    await closedForB.update({ status: 'open' });
    await relayOfB.publish(closedForA.nextVersion({ status: 'open' }), ended.nextVersion({}));
    await expectPeace([closedForA, closedForB, ended], true);
  });

  test('keep out a room whose deletion one had heard before the other heard of the room', async () => {
    const { a, b, relayOfB } = pair;
    const room = a.community.draftRoom(a.alice);
    await room.delete({ by: ['e'] });
    await newRoom(a);
    await relayOfB.publish(room.event);
    await expectPeace([room], false, 1);
    expect(await b.outcome(a.bob, room)).toBe('404 room_not_found');
  });

  test('settle on one version of a room that was changed on both in the same second', async () => {
    const { a, relayOfB } = pair;
    const room = await roomOnBoth();
    const createdAt = room.event.created_at + 1;
    const versions = ['One', 'Other'].map((title) => ({ title, event: room.nextVersion({ title, createdAt }) }));
    await Promise.all([a.relay.publish(versions[0].event), relayOfB.publish(versions[1].event)]);
    const [winner] = versions.sort((one, other) => (one.event.id < other.event.id ? -1 : 1));
    await expectPeace([room], true);
    expect(JSON.parse((await a.livekit.waitForRoom(room.address)).metadata).title).toBe(winner.title);
  });

  test('go by the newer member list, whichever relay has it', async () => {
    const { a, b, relayOfB } = pair;
    const dave = newKey();
    await relayOfB.publish(listEvent(a.community.key, [a.alice, a.bob, dave]));
    const session = await b.signal(dave);
    await expectPeace([a.room], true);
    expect(session.connected).toBe(true);
    expect(await a.outcome(a.carol)).toBe('403 not_a_member');
  });

  test('let a room go only when both relays have lost it, and bring it back when either has it', async () => {
    const { a, b, relayOfB } = pair;
    const room = await roomOnBoth();
    a.relay.remove(room.event);
    await expectPeace([room], true);

    relayOfB.remove(room.event);
    await expectPeace([room], false);
    expect([await a.outcome(a.bob, room), await b.outcome(a.bob, room)]).toEqual([
      '404 room_not_found',
      '404 room_not_found',
    ]);

    relayOfB.addQuietly(room.event);
    await expectPeace([room], true);
    expect(await a.outcome(a.bob, room)).toBe('200');
  });

  test('keep a room while the replica whose relay has it restarts', async () => {
    const { a, b } = pair;
    const room = await newRoom(a);
    await expectPeace([room], true, 2);
    const sid = await sidOf(room);
    await a.operator.kill();
    await sweeps(pair, SWEEPS);
    expect(await b.outcome(a.bob, room)).toBe('200');
    await a.operator.start();
    await expectPeace([room], true, 2);
    expect(await sidOf(room)).toBe(sid);
  });
});
