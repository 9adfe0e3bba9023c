import { runStep } from '../../src/cli/demo/step.mjs';
import { ROOT } from './paths.ts';

/** The suites run the built server, so `vitest` by itself must never test an old build. */
export default function buildServer() {
  return runStep('Building the server', 'npm', ['run', 'build:server'], { cwd: ROOT, say() {} });
}
