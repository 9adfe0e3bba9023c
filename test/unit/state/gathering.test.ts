import { statSync } from 'node:fs';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { afterArrivals, noteArrival } from '../../../src/async/arrivals.ts';
import { databasePath, openState, readState } from '../../../src/state/open.ts';
import { tempDir } from '../../support/temp.ts';

const record = (key, rank = '1') => ({ key, rank, value: '{}' });

function stopClock() {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers());
}

async function started() {
  const location = { dataDir: tempDir('gathering'), redisUrl: undefined };
  const state = await openState(location, pino({ level: 'silent' }));
  await state.start({ merge() {}, onSynced() {} });
  async function storedKeys() {
    const keys = [];
    await readState(location, ({ key }) => keys.push(key));
    return keys.sort();
  }
  return { state, storedKeys, logBytes: () => statSync(`${databasePath(location.dataDir)}-wal`).size };
}

test('a flood of writes is stored in a few pages of the log, not in some for each', async () => {
  stopClock();
  const { state, storedKeys, logBytes } = await started();
  onTestFinished(() => state.close());
  await Promise.all(Array.from({ length: 200 }, (_, index) => state.write([record(`key${index}`)])));
  expect(logBytes()).toBeLessThan(20 * 4096);
  expect(await storedKeys()).toHaveLength(200);
});

test('gathered writes and drops keep their order, and closing stores them', async () => {
  stopClock();
  const { state, storedKeys } = await started();
  const changes = [
    state.write([record('first')]),
    state.write([record('dropped')]),
    state.drop([record('dropped'), record('made again')]),
    state.write([record('made again')]),
  ];
  await Promise.all([state.close(), ...changes]);
  expect(await storedKeys()).toEqual(['first', 'made again']);
});

test.each([
  [0, 1],
  [5, 6],
  [1000, 20],
])('with %i connections queued, work that can wait has its turn after %i turns of 1 ms', async (queued, expected) => {
  stopClock();
  let [turns, isOver] = [0, false];
  const turn = () => {
    if (isOver) return;
    vi.advanceTimersByTime(1);
    if (turns++ < queued) noteArrival();
    setImmediate(turn);
  };
  setImmediate(turn);
  await afterArrivals();
  isOver = true;
  expect(turns).toBe(expected);
});
