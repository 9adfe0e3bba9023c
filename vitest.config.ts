import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { RUNS_LONG_TESTS } from './test/support/tiers.ts';

const ALL = readdirSync(new URL('test', import.meta.url), { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.test.ts'))
  .map((path) => `test/${path}`);
const sourceOf = (file: string) => readFileSync(new URL(file, import.meta.url), 'utf8');
/** Loading a file costs a second, even if all its tests are then skipped. */
const WANTED = ALL.filter((file) => RUNS_LONG_TESTS || !sourceOf(file).startsWith('// @module-tag long'));

/** The wanted files in these folders, or of these names. A name that has gone must not quietly shrink a project. */
function files(...paths: string[]) {
  return paths.flatMap((path) => {
    const isMeant = (file: string) => file.startsWith(`test/${path}/`) || file === `test/${path}.test.ts`;
    if (!ALL.some(isMeant)) throw new Error(`vitest.config.ts names test/${path}, which has no tests.`);
    return WANTED.filter(isMeant);
  });
}

const without = (some: string[], ...others: string[][]) => some.filter((file) => !others.flat().includes(file));

/** These need no build and no server. */
const UNIT = files('unit', 'support/components');
const SIMULATION = files('simulation');
/** Builds, browsers, video and Whisper each fill two cores, and an operator beside them would time out. */
const HEAVY = files(
  'web',
  'demo',
  ...['first-call', 'image', 'package', 'quick-start'].map((name) => `deploy/${name}`),
  ...['captions-whisper', 'limits', 'recorder-picture', 'recorder-sound', 'replicas', 'supervising', 'video'].map(
    (name) => `recording/${name}`,
  ),
);

/** Run once more on the image's Node and ffmpeg, which the quick start's test always uses. */
const SERVING = files(
  'e2e/call',
  'e2e/connections',
  'e2e/service',
  'e2e/token-answers',
  'community/relay',
  'unit/cli/heap',
);
/** The same, and on the newest ffmpeg too. */
const RECORDING = files('recording/encoder', 'recording/finishing', 'recording/recorder-names', 'recording/video');

const BUILD_SERVER = 'test/support/global-setup.ts';
const BUILD_PAGE = 'test/support/web-setup.ts';

const cores = availableParallelism();
// Most suites spend their time waiting on other processes, so there are more workers than cores.
const TOGETHER = { sequence: { groupOrder: 1 }, maxWorkers: Math.min(cores + 2, 8) };
const ALONE = { sequence: { groupOrder: 2 }, maxWorkers: Math.ceil(cores / 2) };

function project(name: string, include: string[], options: object) {
  return {
    test: {
      name,
      include,
      setupFiles: 'test/support/file-setup.ts',
      tags: [{ name: 'long', description: 'Left to `npm run test:all`.', skip: !RUNS_LONG_TESTS }],
      testTimeout: 90_000,
      hookTimeout: 90_000,
      expect: { poll: { timeout: 20_000, interval: 100 } },
      ...options,
    },
  };
}

function suitesOn(runtime: string, include: string[]) {
  const env = { TEST_RUNTIME: runtime };
  const light = without(include, HEAVY);
  return [
    project(runtime, light, { ...TOGETHER, env, globalSetup: BUILD_SERVER }),
    project(`${runtime}, alone`, without(include, light), { ...ALONE, env, globalSetup: [BUILD_SERVER, BUILD_PAGE] }),
  ];
}

const { TEST_RUNTIME } = process.env;
const onOtherRuntimes = [
  ...suitesOn('image', [...SERVING, ...RECORDING]),
  ...(RUNS_LONG_TESTS ? suitesOn('newest-ffmpeg', RECORDING) : []),
];

export default defineConfig({
  test: {
    projects: [
      // Projects start in the order of their names, and this is the longest file.
      project('histories', SIMULATION, TOGETHER),
      // They share their workers, since loading the libraries for each file takes longer than its tests.
      project('unit', UNIT, { ...TOGETHER, isolate: false }),
      ...suitesOn(TEST_RUNTIME || 'machine', without(WANTED, UNIT, SIMULATION)),
      ...(TEST_RUNTIME ? [] : onOtherRuntimes),
    ],
  },
});
