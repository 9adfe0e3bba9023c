import { expect, test } from 'vitest';
import { gapsIn } from '../../../src/recording/gaps.ts';

const T = 1_800_000_000_000;
type Run = [from: number, to: number];
const everySecond = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, at) => from + at);

/** All in seconds after Record. */
function gapsOf(runs: Run[], end: number | undefined, empty: number[] = [], cutOff: number[] = []) {
  let offset = 0;
  const parts = runs.map(([from, to]) => {
    const part = { startedAt: T + from * 1000, offset, duration: (to - from) * 1000 };
    offset += part.duration;
    return part;
  });
  const [emptyAt, cutOffAt] = [empty, cutOff].map((moments) => moments.map((at) => T + at * 1000));
  return gapsIn({ startedAt: T, endedAt: end && T + end * 1000, parts, emptyAt, cutOffAt });
}

const FIRST: Run = [2, 42];

test('a recording that ran from Record to Stop has no gaps', () => {
  expect(gapsOf([FIRST], 42)).toEqual([]);
});

test('an outage is a gap at its place in the file', () => {
  expect(gapsOf([FIRST, [73, 98], [100, 110]], 110)).toEqual([
    { at: 40, seconds: 31 },
    { at: 65, seconds: 2 },
  ]);
});

test('a start that fails for long, and a Stop while the recorder is dead, are gaps at the ends', () => {
  expect(gapsOf([[25, 45]], 60)).toEqual([
    { at: 0, seconds: 25 },
    { at: 20, seconds: 15 },
  ]);
});

test('an end that no operator saw makes no gap', () => {
  expect(gapsOf([FIRST], undefined)).toEqual([]);
});

test('the wait for someone who reloads, or never comes back, is no gap', () => {
  expect(gapsOf([FIRST, [84, 90]], 150, [...everySecond(41, 80), ...everySecond(90, 150)])).toEqual([]);
});

test('an outage before or after a wait still is', () => {
  expect(gapsOf([FIRST, [100, 110]], 110, everySecond(62, 70))).toEqual([{ at: 40, seconds: 50 }]);
});

test('a restart of LiveKit is a gap until people are back, and a later wait is none', () => {
  const empty = [...everySecond(50, 60), ...everySecond(70, 90)];
  expect(gapsOf([FIRST, [62, 70], [92, 99]], 99, empty, [50])).toEqual([{ at: 40, seconds: 20 }]);
});

test('the wait for people who never come back from a restart is no gap', () => {
  expect(gapsOf([FIRST], 170, everySecond(50, 170), [50])).toEqual([{ at: 40, seconds: 8 }]);
});
