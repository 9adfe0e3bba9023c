import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Decisions } from '../../../src/calls/decisions.ts';
import { addressOf, roomEvent } from '../../support/events.ts';
import { inWords, Scene } from '../world.ts';

let clock = 0;
beforeEach(() => {
  clock = 1;
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  vi.spyOn(performance, 'now').mockImplementation(() => clock);
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

async function pass(ms: number) {
  for (let passed = 0; passed < ms; passed += 100) {
    clock += 100;
    await vi.advanceTimersByTimeAsync(100);
  }
}

/** Asks for a room that the relay does not push. The relay takes 100 ms to answer. */
function askForNewRoom({ answers = true } = {}) {
  const scene = Scene.open();
  const event = roomEvent(scene.author, { d: 'new', community: scene.key });
  const relay = { hasRoom: false, lookUps: 0 };
  const lookUp = async () => {
    const { hasRoom } = relay;
    relay.lookUps++;
    await new Promise((resolve) => setTimeout(resolve, 100));
    if (hasRoom) scene.add(event);
    return answers;
  };
  const question = { pubkey: scene.member.pubkey, room: { address: addressOf(event) } };
  const decisions = new Decisions(scene.catalog, { lookUp });
  scene.watched.changes.add({ wakers: [decisions.waker] });
  const answer = decisions.resolve(question).then(inWords, ({ code }) => code);
  return { relay, answer };
}

test.each([
  ['during a look-up', 0],
  ['between two look-ups', 200],
])('a room that was published in a stall %s is found', async (_when, before) => {
  const { relay, answer } = askForNewRoom();
  await pass(before);
  relay.hasRoom = true;
  clock += 3000;
  await pass(1000);
  expect(await answer).toBe('speaker');
});

test.each([
  [true, 'room_not_found', 4],
  [false, 'relays_unavailable', 3],
])('the wait for a missing room ends (the relay answers: %s)', async (answers, code, lookUps) => {
  const { relay, answer } = askForNewRoom({ answers });
  await pass(2100);
  expect([await answer, relay.lookUps]).toEqual([code, lookUps]);
});
