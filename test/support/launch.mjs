// Takes a fresh clone to a running test suite, demo or benchmark. It runs before anything is installed,
// so it and everything it imports use Node alone.
import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';
import { dependenciesAreCurrent } from './components/dependencies.mjs';
import { COMPONENT_NAMES, findComponent, howToGet } from './components/find.mjs';
import { ensureLiveKit } from './components/install-livekit.mjs';
import { ensureRustRelay } from './components/install-relay.mjs';
import { runStep } from './components/step.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));

const TASKS = {
  test: { nodeArgs: ['node_modules/vitest/vitest.mjs', 'run'], wantsRelay: true, wants: COMPONENT_NAMES },
  demo: { nodeArgs: ['--import', 'tsx', 'test/demo/main.ts'], needsLiveKit: true },
  bench: { nodeArgs: ['--import', 'tsx', 'bench/main.ts'], needsLiveKit: true },
};

async function prepare({ needsLiveKit, wantsRelay }) {
  if (!dependenciesAreCurrent(root)) {
    // No scripts: the only one that matters is our own build, which comes next.
    await runStep('Installing packages', 'npm', ['ci', '--include=dev', '--ignore-scripts'], { cwd: root });
  }
  await runStep('Building Usher', 'npm', ['run', 'build'], { cwd: root });
  if (!(await ensureLiveKit()) && needsLiveKit) throw new Error(howToGet('livekit'));
  if (wantsRelay) await ensureRustRelay();
}

function runNode(args) {
  const child = spawn(process.execPath, args, { cwd: root, stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  return new Promise((resolve) => child.on('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal])));
}

const [name, ...rest] = process.argv.slice(2);
try {
  const task = TASKS[name];
  if (!task) throw new Error(`Usage: launch.mjs <${Object.keys(TASKS).join('|')}> [arguments]`);
  await prepare(task);
  process.exitCode = await runNode([...task.nodeArgs, ...rest]);
  for (const missing of (task.wants ?? []).filter((component) => !findComponent(component))) {
    console.error(`!!! Suites that need it did not run. ${howToGet(missing)}`);
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
