import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const NEED_THE_PAGE = ['test/web/**/*.test.ts', 'test/demo/**/*.test.ts', 'test/deploy/first-call.test.ts'];

const common = {
  setupFiles: 'test/support/file-setup.ts',
  testTimeout: 90_000,
  hookTimeout: 90_000,
  // Real WebRTC clients now and then miss a message on a loaded machine. Locally, every failure shows.
  retry: process.env.CI ? 1 : 0,
  expect: { poll: { timeout: 20_000, interval: 100 } },
};

export default defineConfig({
  test: {
    globalSetup: 'test/support/global-setup.ts',
    // Most suites spend their time waiting on other processes, so there are more workers than cores.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    projects: [
      { test: { ...common, name: 'server', include: ['test/**/*.test.ts'], exclude: NEED_THE_PAGE } },
      { test: { ...common, name: 'page', include: NEED_THE_PAGE, globalSetup: 'test/support/web-setup.ts' } },
    ],
  },
});
