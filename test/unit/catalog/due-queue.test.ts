import { pino } from 'pino';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { DueQueue } from '../../../src/catalog/due-queue.ts';
import { StoredCopy } from '../../../src/catalog/restoring.ts';
import '../../../src/operator/features.ts';
import { MemoryState, Store } from '../../simulation/world/store.ts';

const START = 2_000_000_000;
beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'], now: START * 1000 }));
afterEach(() => vi.useRealTimers());

/** Operators that share a store, each started from what `stored` says. `done` has what their job did. */
function site() {
  const [store, done] = [new Store(), []];
  const start = (stored = [], job = async (_id): Promise<number | undefined> => undefined) => {
    const { writer } = new StoredCopy(stored);
    const queue = new DueQueue({ writer, state: new MemoryState(store, true), log: pino({ level: 'silent' }) });
    queue.jobs.set('remind', async (id) => {
      const next = await job(id);
      done.push([id, Date.now() / 1000 - START]);
      return next;
    });
    const sweepAt = (seconds: number) => {
      vi.setSystemTime((START + seconds) * 1000);
      return queue.tidy();
    };
    return { queue, sweepAt, stored: () => [...writer.itemsHeld(() => true)] };
  };
  return { start, done };
}

test('work is done at its earliest date, after a restart too, and once among replicas', async () => {
  const { start, done } = site();
  const first = start();
  for (const at of [200, 100, 300]) first.queue.dueBy('remind', 'choir', START + at);
  const replicas = [start(first.stored()), start(first.stored())];
  for (const at of [99, 100, 130]) for (const { sweepAt } of replicas) await sweepAt(at);
  expect([done, replicas[0].stored()]).toEqual([[['choir', 100]], []]);
});

test('work that gives a next date is done again then', async () => {
  const { start, done } = site();
  const { queue, sweepAt } = start([], async () => Date.now() / 1000 + 50);
  queue.dueBy('remind', 'choir', START);
  for (const at of [0, 49, 50]) await sweepAt(at);
  expect(done.map(([, at]) => at)).toEqual([0, 50]);
});

test('work that fails holds up no other, and another replica takes it up', async () => {
  const { start, done } = site();
  const failing = start([], async (id) => (id === 'choir' ? Promise.reject(new Error('down')) : undefined));
  for (const id of ['choir', 'band']) failing.queue.dueBy('remind', id, START);
  await failing.sweepAt(0);
  const other = start(failing.stored());
  for (const at of [299, 300]) await other.sweepAt(at);
  expect(done).toEqual([
    ['band', 0],
    ['choir', 300],
  ]);
});

test("a later release's work is left for it", async () => {
  const { queue, sweepAt, stored } = site().start();
  queue.dueBy('unknown', '', START);
  await sweepAt(0);
  expect(stored()).toHaveLength(1);
});
