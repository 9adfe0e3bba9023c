import { afterAll, beforeEach, expect, vi } from 'vitest';
import { leakedSecrets } from './leaks.ts';
import { killAllChildren, noteOutput } from './process.ts';
import { enterRuntime } from './runtime.ts';

enterRuntime();

beforeEach(({ onTestFailed }) => {
  const outputSince = noteOutput();
  onTestFailed(() => console.error(outputSince()));
});

afterAll(async () => {
  await killAllChildren();
  // Where files share a worker, the next one gets our own modules afresh, and only the libraries as they are.
  vi.resetModules();
  expect(leakedSecrets(), 'log lines that hold a token or a secret').toEqual([]);
});
