import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** What `npm run test:quick` runs. These need no build and no server. */
const QUICK = ['test/unit/**/*.test.ts', 'test/support/components/**/*.test.ts'];
const NEED_THE_PAGE = ['test/web/**/*.test.ts', 'test/demo/**/*.test.ts', 'test/deploy/first-call.test.ts'];

const BUILD_SERVER = 'test/support/global-setup.ts';
const BUILD_PAGE = 'test/support/web-setup.ts';

const common = {
  setupFiles: 'test/support/file-setup.ts',
  tags: [{ name: 'long', description: 'Left to `npm run test:all`.' }],
  testTimeout: 90_000,
  hookTimeout: 90_000,
  expect: { poll: { timeout: 20_000, interval: 100 } },
};

export default defineConfig({
  test: {
    // Most suites spend their time waiting on other processes, so there are more workers than cores.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    projects: [
      { test: { ...common, name: 'quick', include: QUICK } },
      {
        test: {
          ...common,
          name: 'server',
          include: ['test/**/*.test.ts'],
          exclude: [...QUICK, ...NEED_THE_PAGE],
          globalSetup: BUILD_SERVER,
        },
      },
      { test: { ...common, name: 'page', include: NEED_THE_PAGE, globalSetup: [BUILD_SERVER, BUILD_PAGE] } },
    ],
  },
});
