import fc from 'fast-check';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Limits } from '../../../src/community/relay/limits.ts';
import { MemoryBudget } from '../../../src/community/relay/memory-budget.ts';
import { whoGivesWay } from '../../../src/community/relay/places.ts';
import { WorkBudget } from '../../../src/community/relay/work-budget.ts';
import { samples } from '../../faults/fuzz.ts';

const member = (id) => ({ party: { kind: 'members', id } });
const stranger = (id) => ({ party: { kind: 'strangers', id } });

describe('work', () => {
  afterEach(() => vi.useRealTimers());

  /** On a made-up clock, each worker asks for turns of `turnMs` without end. */
  function startFlood(workers, turnMs = 2) {
    vi.useFakeTimers({ toFake: ['performance', 'setTimeout', 'clearTimeout'] });
    const budget = new WorkBudget(Limits.work);
    const usedMs = {};
    for (const worker of workers) {
      onTestFinished(() => budget.forget(worker));
      void (async () => {
        for (;;) {
          await budget.turn(worker);
          vi.advanceTimersByTime(turnMs);
          usedMs[worker.party.id] = (usedMs[worker.party.id] ?? 0) + turnMs;
        }
      })();
    }
    /** Gives the longest that the event loop was held. */
    async function pass(ms) {
      let longestMs = 0;
      for (const until = performance.now() + ms; performance.now() < until; ) {
        const before = performance.now();
        await new Promise(setImmediate);
        longestMs = Math.max(longestMs, performance.now() - before);
        if (performance.now() === before) vi.advanceTimersByTime(2);
      }
      return longestMs;
    }
    return { budget, usedMs, pass };
  }

  test('each kind keeps to its share, split by party and not by connection, in short slices', async () => {
    const crowd = Array.from({ length: 50 }, () => stranger('crowd'));
    const { usedMs, pass } = startFlood([...crowd, stranger('alone'), member('ada')]);
    expect(await pass(20_000)).toBeLessThanOrEqual(2);
    // With five seconds' worth saved up.
    expect(usedMs.ada / 25_000).toBeCloseTo(Limits.work.members, 1);
    expect((usedMs.crowd + usedMs.alone) / 25_000).toBeCloseTo(Limits.work.strangers, 2);
    expect(Math.abs(usedMs.crowd - usedMs.alone)).toBeLessThanOrEqual(2);
  });

  test('a newcomer goes ahead of a flood, and a member does not wait for the strangers to have time again', async () => {
    const { budget, usedMs, pass } = startFlood(Array.from({ length: 100 }, (_, index) => stranger(index)));
    await pass(2000);
    const used = () => Object.values(usedMs).reduce((sum, ms) => sum + ms, 0);
    const [before, askedAt] = [used(), performance.now()];
    const turns = Promise.all([
      budget.turn(stranger('new')).then(used),
      budget.turn(member('ada')).then(() => performance.now()),
    ]);
    await pass(100);
    const [usedByThen, memberAt] = await turns;
    expect(usedByThen).toBe(before);
    expect(memberAt).toBe(askedAt);
  });

  test('a worker that is forgotten gets no more turns', async () => {
    const workers = [member('gone'), member('stays')];
    const { budget, usedMs, pass } = startFlood(workers);
    budget.forget(workers[0]);
    await pass(100);
    expect(Object.keys(usedMs)).toEqual(['stays']);
  });
});

test('memory stays within each share, is counted exactly, and no stranger costs a member theirs', () => {
  const shares = { members: 300, strangers: 100 };
  const step = fc.record({ index: fc.nat(11), bytes: fc.nat(120), isMember: fc.boolean() });
  let evictions = 0;
  for (const steps of samples(fc.array(step, { minLength: 40, maxLength: 60 }), 30)) {
    const consumers = new Map();
    let cause;
    const budget = new MemoryBudget(shares, (consumer) => {
      expect(consumer.party.kind).toBe(cause.party.kind);
      const heldBy = ({ id }) => sum((one) => one.party.id === id);
      const peers = [...consumers.values()].filter(({ party }) => party.kind === consumer.party.kind);
      expect(heldBy(consumer.party)).toBe(Math.max(...peers.map(({ party }) => heldBy(party))));
      consumers.delete(consumer.index);
      evictions++;
    });
    const sum = (isCounted) => [...consumers.values()].filter(isCounted).reduce((all, one) => all + one.heldBytes, 0);
    for (const { index, bytes, isMember } of steps) {
      const party = isMember ? member(`key${index % 4}`) : stranger(`address${index % 3}`);
      cause = Object.assign(consumers.get(index) ?? { index }, party, { heldBytes: bytes });
      consumers.set(index, cause);
      budget.count(cause);
      for (const kind of ['members', 'strangers']) {
        expect(budget.heldBytes[kind]).toBe(sum(({ party }) => party.kind === kind));
        expect(budget.heldBytes[kind]).toBeLessThanOrEqual(shares[kind]);
      }
    }
  }
  expect(evictions).toBeGreaterThan(100);
});

describe('places', () => {
  const members = (count, address = (index) => `address${index}`) =>
    Array.from({ length: count }, (_, index) => ({ ...member(`key${index}`), address: address(index) }));

  test('a stranger gives way before a member, and a member who has many before anyone is refused', () => {
    const [lone, flood] = ['lone', 'flood'].map((address) => () => ({ ...stranger(address), address }));
    const strangers = [lone(), flood(), flood()];
    const greedy = Array.from({ length: 9 }, () => ({ ...member('greedy'), address: 'home' }));
    expect(whoGivesWay([...members(Limits.connections - 4), ...strangers], 'new')).toBeUndefined();
    expect(whoGivesWay([...members(Limits.connections - 12), ...greedy, ...strangers], 'new')).toBe(strangers[1]);
    expect(whoGivesWay([...members(Limits.connections - 9), ...greedy], 'new')).toBe(greedy[0]);
    expect(() => whoGivesWay(members(Limits.connections), 'new')).toThrow('as many connections as it can');
  });

  test('an address that is full of members takes no more, and costs other addresses nothing', () => {
    const all = [{ ...stranger('other'), address: 'other' }, ...members(Limits.connectionsPerAddress, () => 'school')];
    expect(() => whoGivesWay(all, 'school')).toThrow('from your network address');
  });
});
