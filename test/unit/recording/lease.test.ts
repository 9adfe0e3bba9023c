import { pino } from 'pino';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Job } from '../../../src/recording/job.ts';
import { Scene, settingsWith } from '../world.ts';

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance', 'setInterval', 'clearInterval'] }));
afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

/** A job that took the lease while the call was empty. Someone has joined since. */
async function leader({ shared = true } = {}) {
  const scene = Scene.open().record('wish', 'recording', { id: 'id', call: 0, turn: 'turn' });
  const state = {
    shared,
    problem: undefined,
    isTaken: false,
    claim: async () => (state.problem ? Promise.reject(new Error(state.problem)) : !state.isTaken),
  };
  const people = [];
  const deeds: string[] = [];
  const parts = {
    ...{ catalog: scene.catalog, writer: scene.watched.writer, state, keys: new Map() },
    settings: { ...settingsWith(), recording: true },
    livekit: { listParticipants: async () => people, removeParticipant: async () => deeds.push('remove') },
    rooms: { nameOf: () => 'room', find: async () => ({ sid: 'sid', metadata: '{"recording":true}' }) },
    metrics: { children: { inc() {}, dec() {} } },
    log: pino({ level: 'silent' }),
  };
  const job = new (class extends Job<never> {
    isDone = () => false;
    trouble = () => null;
    watch = async () => {};
    finish = async () => deeds.push('finish');
    launch() {
      deeds.push('launch');
      return { exited: new Promise(() => {}) };
    }
  })(parts, 'recording', scene.room, 'id');
  await job.step();
  people.push({ identity: scene.member.pubkey, kind: 0 });
  async function cutOff(ms: number) {
    state.problem = 'Redis: closed';
    await vi.advanceTimersByTimeAsync(ms);
    state.problem = undefined;
  }
  async function step() {
    await job.step();
    return deeds.splice(0);
  }
  const stall = (ms: number) => vi.spyOn(performance, 'now').mockReturnValue(performance.now() + ms);
  return { scene, state, cutOff, stall, step };
}

test.each([
  [true, []],
  [false, ['launch']],
])('back from a cut, a replica starts nothing until it has renewed (taken over: %s)', async (isTaken, deeds) => {
  const { state, cutOff, step } = await leader();
  // Shorter than the lease: Redis may have come back empty.
  await cutOff(4000);
  state.isTaken = isTaken;
  expect(await step()).toEqual([]);
  await vi.advanceTimersByTimeAsync(1000);
  expect(await step()).toEqual(deeds);
});

test("back from a cut, a replica neither puts out another's recorder nor finishes its recording", async () => {
  const { scene, cutOff, step } = await leader();
  await cutOff(20_000);
  scene.record('wish', 'recording', { id: 'id', call: 0, turn: 'turn', stopped: true });
  expect(await step()).toEqual([]);
  await vi.advanceTimersByTimeAsync(1000);
  expect(await step()).toEqual(['remove', 'finish']);
});

test.each([
  [true, []],
  [false, ['launch']],
])('a stall that outlasts the lease matters only with replicas (shared: %s)', async (shared, deeds) => {
  const { stall, step } = await leader({ shared });
  stall(9000);
  expect(await step()).toEqual(deeds);
});
