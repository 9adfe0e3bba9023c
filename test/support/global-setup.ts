import { runStep } from '../../src/cli/demo/step.mjs';
import { ROOT } from './paths.ts';

/** The suites run the built server, so `vitest` by itself must never test an old build. The launcher builds first. */
export default async function buildServer() {
  if (process.env.TEST_BUILT) return;
  await runStep('Building the server', 'npm', ['run', 'build:server'], { cwd: ROOT, say() {} });
}
