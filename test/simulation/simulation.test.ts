import './stand-ins.ts';
import { describe, expect, test } from 'vitest';
import { runHistory } from './community-run.ts';
import { groupHistoryOf } from './groups/history.ts';
import { runGroupHistory } from './groups/run.ts';
import { historyOf } from './history.ts';
import { STEPS } from './plots.ts';
import { explain } from './shrink.ts';

const FIRST_SEED = Number(process.env.SIM_SEED ?? 1);
/** No real time passes in a history, so a slow machine can only run into this. */
const NO_TIMEOUT = 0;

/** How often each must come up in a hundred histories: about half of what the usual seeds give. */
const AT_LEAST = {
  'seat of a member': 1200,
  'seat of a guest': 60,
  'seat in doubt': 60,
  listener: 300,
  'listener in doubt': 15,
  'put out: neither member nor guest': 60,
  'put out: no such room': 30,
  'put out: room not open': 10,
  'put out: not admitted': 4,
  'put out: removed': 12,
  'put out: banned': 2,
  'token given': 240,
  'token refused': 150,
  'token in_lobby': 10,
  'token denied': 4,
  'token no_member_list': 10,
  'token refused by the lock alone': 6,
  'put out: locked': 2,
  'seat under a lock': 50,
  'role for the call': 70,
  "invite shown after its maker's return": 3,
  'order beyond their rank': 24,
  "listener's publishing token at the gate": 2,
  'gate refused': 10,
  'joined past the gate': 40,
  'late event': 20,
  'call ran out': 24,
  'start during a call': 28,
  'kept by reading before acting': 2,
  restore: 9,
  'may play a recording': 700,
  'may not play a recording': 500,
  'may delete a recording': 100,
};

const AT_LEAST_WHEN_HOSTED = {
  'seat of a member': 1300,
  'seat of an admin': 400,
  'seat of a guest': 120,
  'put out: neither member nor guest': 55,
  'put out: no such room': 15,
  'gate refused': 10,
  'start during a call': 17,
  restore: 6,
  'member removed': 45,
  'left or declined': 30,
  'invite from before their removal': 15,
  'joined by link: plain': 8,
  'joined by link: approve': 18,
  'joined by link: admin': 12,
  'join link expired': 2,
  'join link revoked': 4,
  'join link used up': 7,
  'join link of a former admin': 6,
  'join link from before their loss': 20,
};

const AT_LEAST_WITH_DEVICES = {
  'seat of a further device': 750,
  'seat of someone whose first key is withdrawn': 200,
  'order aimed at a further device': 50,
  'first key withdrawn': 25,
  'further device withdrawn': 30,
  'devices replaced': 8,
  'withdrawn key signed in again': 1,
  'request from a withdrawn device': 7,
  'put out: not their device': 30,
  'gate refused: not their device': 6,
  'withdrawn in the lobby': 2,
  'token from the lobby': 1,
  'put out: neither member nor guest': 30,
  'put out: banned': 4,
  restore: 12,
  'signed in by link: self': 12,
  'signed in by link: mail': 5,
  'sign-in link used': 20,
  'sign-in link repeated': 6,
  'sign-in link expired': 0.5,
  'sign-in link restored': 1,
  'sign-in link of a former admin': 5,
  'sign-in link of someone who was removed': 7,
  'sign-in link made on a withdrawn device': 1,
  'sign-in link mailed to a former address': 1,
  "sign-in link shown by someone else's key": 5,
  'team given': 4,
  'team deleted': 2,
  'team lost with a removal': 1,
  'device as itself next door': 6,
  'device as itself in a group': 2,
  'device unknown next door': 5,
  'withdrawn key keeps its seat next door': 30,
  'ban on another of their keys': 1,
};

const AT_LEAST_IN_A_GROUP = {
  'seat of a member': 1500,
  'seat in doubt': 280,
  'put out: not a member': 55,
  'put out: banned': 20,
  'put out: removed': 25,
  'put out: ended': 30,
  'put out: calls off': 25,
  'put out: deleted': 20,
  'token given': 350,
  'token refused: in doubt': 50,
  'token refused: just removed': 25,
  'token refused: ended': 30,
  "reopened by a host's token": 2,
  'gate refused: not a member': 10,
  'gate refused: listener': 5,
  'order refused: rank': 90,
  'co-host left the group': 10,
  'word against a host lapsed': 10,
  'start during a call': 14,
};

describe.each([
  ['a community that keeps its key', 300, historyOf, runHistory, AT_LEAST],
  ['a hosted community', 150, (seed: number) => historyOf(seed, 'hosted'), runHistory, AT_LEAST_WHEN_HOSTED],
  ["a hosted community's devices", 120, (seed: number) => historyOf(seed, 'people'), runHistory, AT_LEAST_WITH_DEVICES],
  ['a group', 150, groupHistoryOf, runGroupHistory, AT_LEAST_IN_A_GROUP],
])('%s', (_name, usualRuns, generate, run, atLeast) => {
  const runs = Number(process.env.SIM_RUNS ?? usualRuns);

  test(`${runs} histories of ${STEPS} steps keep the promises of the manual`, { timeout: NO_TIMEOUT }, async () => {
    const counts: Record<string, number> = {};
    const count = (situation: string) => {
      counts[situation] = (counts[situation] ?? 0) + 1;
    };
    expect(runs, 'SIM_RUNS').toBeGreaterThan(0);
    expect(FIRST_SEED, 'SIM_SEED').toSatisfy(Number.isInteger);
    for (let seed = FIRST_SEED; seed < FIRST_SEED + runs; seed++) {
      const history = generate(seed);
      expect(history.steps).toHaveLength(STEPS);
      if (await run(history, count)) expect.fail(await explain(history, run));
    }

    if (runs < usualRuns) return;
    for (const [situation, least] of Object.entries<number>(atLeast)) {
      expect.soft(((counts[situation] ?? 0) * 100) / runs, situation).toBeGreaterThanOrEqual(least);
    }
    // An oracle that shrugs checks nothing.
    const uncounted = run === runGroupHistory ? 0 : undefined;
    expect(counts['seat undecided'] ?? uncounted).toBeLessThan(counts['seat of a member'] / 20);
    expect(counts['token undecided'] ?? uncounted).toBeLessThan(counts['token given'] / 20);
  });

  test('a seed gives the same history, answers and log every time', { timeout: NO_TIMEOUT }, async () => {
    const traceOf = async (seed: number) => {
      const lines: string[] = [];
      await run(generate(seed), undefined, (line) => lines.push(line));
      return lines;
    };
    const [first, other, again] = [await traceOf(FIRST_SEED), await traceOf(FIRST_SEED + 1), await traceOf(FIRST_SEED)];
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  });
});
