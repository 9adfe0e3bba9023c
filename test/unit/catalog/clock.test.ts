import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Lobby } from '../../../src/calls/lobby.ts';
import { prune } from '../../../src/catalog/pruning.ts';
import { writtenAt } from '../../../src/catalog/record-tables.ts';
import { ReplayGuard } from '../../../src/state/replay-guard.ts';
import { now } from '../../support/keys.ts';
import { newCatalog, Scene } from '../world.ts';

const DAY = 86_400;

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date', 'performance', 'setTimeout', 'clearTimeout'] }));
afterEach(() => void vi.useRealTimers());

/** Setting the clock lets no time pass. */
const setClockBy = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
const letPass = (seconds) => vi.advanceTimersByTime(seconds * 1000);
const sweep = ({ watched, catalog }) => prune(watched, new Set(), now(), catalog.time.now());
const isHeld = ({ catalog, room }) => catalog.events.version(room).event !== undefined;

test('listeners hear of an expiry, and of its undoing when the clock is put back', () => {
  const scene = Scene.open({ expiration: now() + DAY });
  const plans = [];
  scene.catalog.events.listen({ onVersion: () => plans.push(scene.plan()) });
  for (const seconds of [30 * DAY, -30 * DAY]) {
    setClockBy(seconds);
    letPass(3);
    sweep(scene);
  }
  expect(plans).toEqual(['destroy', 'provision']);
});

test('an expired event is dropped once the time has really passed', () => {
  const scene = Scene.open({ expiration: now() + 100 });
  letPass(101);
  sweep(scene);
  expect(isHeld(scene)).toBe(false);
});

test('after a leap of the clock, an expired event is dropped once somebody signs a later date', () => {
  const scene = Scene.open({ expiration: now() + DAY });
  setClockBy(2 * DAY);
  sweep(scene);
  expect([scene.plan(), isHeld(scene)]).toEqual(['destroy', true]);
  sweep(scene.list([scene.author]));
  expect(isHeld(scene)).toBe(false);
});

test('the time that has passed while running is stored, for the next start', () => {
  const scene = Scene.open();
  letPass(DAY);
  sweep(scene);
  const proven = now();
  setClockBy(30 * DAY);
  const next = newCatalog();
  for (const record of scene.watched.writer.itemsHeld(() => true)) next.writer.merge(record);
  expect(next.catalog.time.now()).toBe(proven);
});

test('a record written while the clock was ahead is replaced by a later one, which bears its true date', () => {
  const scene = Scene.open();
  setClockBy(30 * DAY);
  scene.record('ban', 'one', true);
  setClockBy(-30 * DAY);
  scene.record('ban', 'one', false).record('ban', 'other', true);
  const bans = [...scene.catalog.records.entries('ban')].map((entry) => [entry.value, Math.floor(writtenAt(entry))]);
  expect(bans).toEqual([
    [false, now()],
    [true, now()],
  ]);
});

test('a replica last heard from while its clock was ahead has no say until it is heard again', () => {
  const scene = Scene.open();
  setClockBy(30 * DAY);
  scene.record('replica', 'other', true, '');
  setClockBy(-30 * DAY);
  expect(scene.lose(scene.room).catalog.isGone(scene.room)).toBe(true);
  expect(scene.record('replica', 'other', true, '').catalog.isGone(scene.room)).toBe(false);
});

test('a ticket given while the clock was ahead keeps nobody in the lobby', async () => {
  const scene = Scene.open({ status: 'private' });
  const lobby = new Lobby(scene.watched.decisions, scene.watched.writer, {});
  setClockBy(30 * DAY);
  await lobby.enter(scene.room, { pubkey: scene.member.pubkey });
  expect(lobby.waiting(scene.room)).toEqual([scene.member.pubkey]);
  setClockBy(-30 * DAY);
  expect(lobby.waiting(scene.room)).toEqual([]);
  sweep(scene);
  expect(scene.catalog.records.scopes('ticket')).toEqual([]);
});

test('the replay guard forgets a header when its time has passed, and not when the clock leaps', () => {
  const [guard, expiresAt] = [new ReplayGuard(), now() + 60];
  guard.use(1, expiresAt);
  guard.prune(now() + DAY);
  expect(guard.use(1, expiresAt)).toBe('replayed');
  letPass(62);
  guard.prune(now());
  expect(guard.use(1, expiresAt)).toBe('first');
});
