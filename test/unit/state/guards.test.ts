import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { RateCounters } from '../../../src/state/rate-counters.ts';
import { fingerprintOf, ReplayGuard } from '../../../src/state/replay-guard.ts';

const fingerprints = (count) => Array.from({ length: count }, () => fingerprintOf(randomBytes(64).toString('hex')));
const usesOf = (guard, all, expiresAt) => new Set(all.map((fingerprint) => guard.use(fingerprint, expiresAt)));

test('the replay guard knows each of many signatures again, until the second after they expire', () => {
  const [guard, all] = [new ReplayGuard(), fingerprints(50_000)];
  expect(usesOf(guard, all, 100)).toEqual(new Set(['first']));
  guard.prune(100);
  expect(usesOf(guard, all, 100)).toEqual(new Set(['replayed']));
  guard.prune(101);
  expect(usesOf(guard, all, 100)).toEqual(new Set(['first']));
});

test('a full guard refuses new signatures and forgets none', () => {
  const [guard, all] = [new ReplayGuard(10), fingerprints(10)];
  usesOf(guard, all, 100);
  expect(usesOf(guard, fingerprints(5), 101)).toEqual(new Set(['guard_full']));
  expect(usesOf(guard, all, 100)).toEqual(new Set(['replayed']));
  guard.prune(101);
  expect(usesOf(guard, fingerprints(5), 101)).toEqual(new Set(['first']));
});

test('a rate limit lasts a minute from the first request, for that id alone', () => {
  const counters = new RateCounters();
  expect([0, 1000, 15_000, 59_999, 60_000].map((time) => counters.hit('a', 2, time))).toEqual([0, 0, 45, 1, 0]);
  expect(counters.hit('b', 2, 15_000)).toBe(0);
});

test('too many ids make the oldest count be forgotten, and refuse nobody', () => {
  const counters = new RateCounters();
  expect([counters.hit('first', 1, 0), counters.hit('first', 1, 0)]).toEqual([0, 60]);
  const waits = Array.from({ length: 20_000 }, (_, id) => counters.hit(String(id), 1, 0));
  expect(new Set([...waits, counters.hit('first', 1, 0)])).toEqual(new Set([0]));
});
