import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { Enforcer } from '../../../src/sfu/enforcer.ts';
import { Evictor } from '../../../src/sfu/evictor.ts';
import { Reconciler } from '../../../src/sfu/reconciler.ts';
import { LiveKitRooms } from '../../../src/sfu/rooms.ts';
import { OPERATOR_URL, Scene } from '../world.ts';

const log = pino({ level: 'silent' });

/** LiveKit's rooms in memory. A listing of them all waits for the test to answer it. */
class SlowToList {
  readonly rooms = new Map();
  readonly askedFor = [];
  answerListing: (() => void) | undefined;

  listRooms() {
    return new Promise((resolve) => {
      this.answerListing = () => resolve([...this.rooms.values()]);
    });
  }

  async findRoom(name) {
    this.askedFor.push(name);
    return this.rooms.get(name);
  }

  async createRoom(name, metadata) {
    this.rooms.set(name, { name, sid: `RM_${name}`, metadata, numParticipants: 0, createdAtMs: 0 });
    return this.rooms.get(name);
  }

  async listParticipants() {
    return [];
  }
}

/** As a process has it that has just started, and has begun to list LiveKit's rooms. */
async function newReconciler({ catalog }, livekit) {
  const ownership = { url: OPERATOR_URL, owns: () => true, learnFrom() {} };
  const rooms = new LiveKitRooms(livekit, { roomPrefix: 'usher-' }, ownership, () => ({}), log);
  const hooks = {
    addresses: () => catalog.rooms,
    addressOfName: (name) => [...catalog.rooms].find((address) => rooms.nameOf(address) === name),
    isLoaded: () => true,
    isInStep: () => true,
    stored() {},
    onListed() {},
    onRoster: async () => undefined,
    onError() {},
  };
  const evictor = new Evictor(livekit, catalog, () => [], log);
  const enforcer = new Enforcer(livekit, catalog, evictor, hooks, log);
  const reconciler = new Reconciler({ livekit, rooms, enforcer, evictor, world: catalog, hooks, log });
  onTestFinished(() => reconciler.stop());
  livekit.answerListing = undefined;
  reconciler.sweep();
  await expect.poll(() => livekit.answerListing).toBeDefined();
  return { reconciler, rooms };
}

test("after a restart no room is asked for until LiveKit's are listed, and then only the missing one", async () => {
  const scene = Scene.open().addRoom({ d: 'second' }).addRoom({ d: 'third' });
  const livekit = new SlowToList();
  const before = await newReconciler(scene, livekit);
  livekit.answerListing();
  await expect.poll(() => livekit.rooms.size).toBe(3);
  before.reconciler.stop();
  const missing = before.rooms.nameOf(scene.room);
  livekit.rooms.delete(missing);
  livekit.askedFor.length = 0;

  const { reconciler } = await newReconciler(scene, livekit);
  reconciler.review();
  await reconciler.lull();
  expect(livekit.askedFor).toEqual([]);

  livekit.answerListing();
  await expect.poll(() => livekit.rooms.size).toBe(3);
  expect(livekit.askedFor).toEqual([missing]);
});

test('when a list changes, a room that someone is entering is looked at without waiting for the quiet ones', async () => {
  const scene = Scene.open().addRoom({ d: 'quiet' });
  const livekit = new SlowToList();
  const { reconciler, rooms } = await newReconciler(scene, livekit);
  const entered = rooms.nameOf(scene.room);
  reconciler.follow(entered);
  await expect.poll(() => livekit.rooms.size).toBe(1);
  await reconciler.lull();
  livekit.askedFor.length = 0;

  reconciler.review();
  await Promise.resolve();
  expect(livekit.askedFor).toEqual([entered]);
});
