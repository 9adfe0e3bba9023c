import { ParticipantInfo } from 'livekit-server-sdk';
import { pino } from 'pino';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Evictor } from '../../../src/sfu/evictor.ts';
import { newKey } from '../../support/keys.ts';
import { Scene } from '../world.ts';

const GROUP_RELAY = 'wss://groups.example';

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => void vi.useRealTimers());

/** A room in which LiveKit lists nobody. */
function unlistedRoom() {
  const scene = new Scene(() => ({ NIP29_RELAYS: GROUP_RELAY }));
  scene.define().list([scene.author, scene.member]).addRoom();
  const evicted: string[] = [];
  const livekit = { displace: async (_room, identity) => void evicted.push(identity) };
  const stored = () =>
    ['ban', 'attended'].flatMap((table) => [...scene.catalog.records.within(table, scene.room).keys()]);
  const evictor = new Evictor(livekit, scene.catalog, stored, pino({ level: 'silent' }));
  /** Looks once a second, and gives those evicted meanwhile. */
  async function watch(seconds: number, counted: number) {
    for (let second = 0; second < seconds; second++) {
      await Promise.all(evictor.evictUnlisted('room', scene.room, [], counted));
      vi.advanceTimersByTime(1000);
    }
    return evicted.splice(0);
  }
  const ban = () => scene.record('ban', scene.member.pubkey, true);
  return { scene, evictor, watch, ban };
}

test('a session that was never seen is evicted, once, however late its owner is banned', async () => {
  const { scene, evictor, watch, ban } = unlistedRoom();
  expect(await watch(30, 2)).toEqual([]);
  ban();
  expect(await watch(30, 2)).toEqual([scene.member.pubkey]);
  expect(evictor.unfinishedIn('room')).toBeUndefined();
});

test('a stored key is looked for again each time that LiveKit loses a session', async () => {
  const { scene, watch, ban } = unlistedRoom();
  scene.record('attended', scene.member.pubkey, true);
  expect([await watch(3, 1), await watch(30, 0)]).toEqual([[], []]);
  ban();
  expect(await watch(8, 1)).toEqual([scene.member.pubkey]);
  expect([await watch(1, 0), await watch(8, 1)]).toEqual([[], [scene.member.pubkey]]);
});

test('a count that only lags evicts nobody, and is watched until it has caught up', async () => {
  const { evictor, watch, ban } = unlistedRoom();
  ban();
  for (let leaver = 0; leaver < 3; leaver++) {
    expect([await watch(6, 1), evictor.unfinishedIn('room')]).toEqual([[], 1000]);
    expect([await watch(1, 0), evictor.unfinishedIn('room')]).toEqual([[], undefined]);
  }
});

test("in a group's call a lost session is evicted under its own identity, and nobody under a bare key", async () => {
  const { scene, evictor, watch } = unlistedRoom();
  const [relay, { pubkey }] = [newKey(), scene.member];
  const group = {
    metadata: relay.sign({ kind: 39000, tags: [['d', 'chess'], ['livekit']] }),
    members: relay.sign({ kind: 39002, tags: [['d', 'chess']] }),
    withheld: false,
  };
  scene.room = `${GROUP_RELAY}'chess`;
  scene.record('group', '', group).record('attended', pubkey, true);
  expect([await watch(30, 1), evictor.unfinishedIn('room')]).toEqual([[], undefined]);

  const identity = `${pubkey}-0a1b2c3d`;
  evictor.unlisted.expect('room', new ParticipantInfo({ identity }));
  expect(await watch(30, 1)).toEqual([identity]);
});
