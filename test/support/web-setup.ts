import { runStep } from '../../src/cli/demo/step.mjs';
import { ROOT } from './paths.ts';

export default async function buildMeetingPage() {
  if (process.env.TEST_BUILT) return;
  await runStep('Building the meeting page', 'npm', ['run', 'build:web'], {
    cwd: ROOT,
    // Vitest sets it to "test", which would bundle React's development build.
    env: { ...process.env, NODE_ENV: 'production' },
    say() {},
  });
}
