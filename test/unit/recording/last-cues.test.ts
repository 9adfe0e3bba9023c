import { expect, test } from 'vitest';
import { lastCues } from '../../../src/recording/last-cues.ts';
import { sleep } from '../../support/wait.ts';

const SLOW_MS = 5000;

test("a replica finishes a recording only once another's slow captioner is done", { timeout: 30_000 }, async () => {
  let claim = { by: '', until: 0 };
  const replica = (by: string) => ({
    shared: true,
    async claim(_: string, ms: number) {
      if (claim.by !== by && performance.now() < claim.until) return false;
      claim = { by, until: performance.now() + ms };
      return true;
    },
  });
  const events: string[] = [];
  const slow = { isHeldHere: true, flush: () => sleep(SLOW_MS).then(() => events.push('last cue')) };
  const elsewhere = { isHeldHere: false, async flush() {} };
  await Promise.all([
    lastCues(replica('captioning'), 'id', [slow]),
    lastCues(replica('recording'), 'id', [elsewhere]).then(() => events.push('finish')),
  ]);
  expect(events).toEqual(['last cue', 'finish']);
});
