import { afterAll, beforeEach, expect } from 'vitest';
import { leakedSecrets } from './leaks.ts';
import { killAllChildren, markOutput } from './process.ts';
import { enterRuntime } from './runtime.ts';

enterRuntime();

beforeEach(({ onTestFailed }) => {
  const outputSince = markOutput();
  onTestFailed(() => console.error(outputSince()));
});

afterAll(async () => {
  await killAllChildren();
  expect(leakedSecrets(), 'log lines that hold a token or a secret').toEqual([]);
});
