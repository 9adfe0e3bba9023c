import { expect, test } from 'vitest';
import { quotaAllowsStart } from '../../../src/recording/space.ts';

test.each([
  [0, 1e10, true],
  [1e10 - 2 ** 20, 1e10, true],
  [1e10 - 2 ** 20 + 1, 1e10, false],
  [1e10 + 1, 1e10, false],
  [0, 30_000, true],
  [15_000, 30_000, true],
  [29_000, 30_000, false],
])('whether a recording may start with %d of %d bytes used', (kept, quota, allowed) => {
  expect(quotaAllowsStart(kept, quota)).toBe(allowed);
});
