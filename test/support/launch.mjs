// Takes a fresh clone to a running test suite, demo or benchmark. It runs before anything is installed,
// so it and everything it imports use Node alone.
import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';
import { ensureLiveKit } from '../../src/cli/demo/install-livekit.mjs';
import { runStep } from '../../src/cli/demo/step.mjs';
import { dependenciesAreCurrent } from './components/dependencies.mjs';
import { COMPONENT_NAMES, CONDA_COMPONENTS, findComponent, howToGet, PYTHON_COMPONENTS } from './components/find.mjs';
import { ensureConda } from './components/install-conda.mjs';
import { ensurePackages } from './components/install-packages.mjs';
import { ensurePython } from './components/install-python.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));

const VITEST = ['node_modules/vitest/vitest.mjs', 'run'];

async function installDependencies() {
  if (dependenciesAreCurrent(root)) return;
  // No scripts: the only one that matters is our own build, which is a step of its own.
  await runStep('Installing packages', 'npm', ['ci', '--include=dev', '--ignore-scripts'], { cwd: root });
}

const build = () => runStep('Building Usher', 'npm', ['run', 'build'], { cwd: root });

async function requireLiveKit() {
  if (!(await ensureLiveKit())) throw new Error(howToGet('livekit'));
}

async function installPythonComponents() {
  for (const name of Object.keys(PYTHON_COMPONENTS)) await ensurePython(name);
  for (const name of Object.keys(CONDA_COMPONENTS)) await ensureConda(name);
}

const TASKS = {
  test: {
    // Debian's packages come first, so that any question is asked before the long waits.
    steps: [ensurePackages, installDependencies, build, ensureLiveKit, installPythonComponents],
    nodeArgs: VITEST,
    wants: COMPONENT_NAMES,
  },
  quick: { steps: [installDependencies], nodeArgs: [...VITEST, '--project', 'quick'] },
  demo: { steps: [installDependencies, build], nodeArgs: ['dist/cli/main.js', 'demo'] },
  bench: {
    steps: [installDependencies, build, requireLiveKit, () => ensurePython('whisper')],
    nodeArgs: ['--import', 'tsx', 'bench/main.ts'],
  },
};

function runNode(args) {
  const child = spawn(process.execPath, args, { cwd: root, stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  return new Promise((resolve) => child.on('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal])));
}

const [name, ...rest] = process.argv.slice(2);
try {
  const task = TASKS[name];
  if (!task) throw new Error(`Usage: launch.mjs <${Object.keys(TASKS).join('|')}> [arguments]`);
  for (const step of task.steps) await step();
  process.exitCode = await runNode([...task.nodeArgs, ...rest]);
  for (const missing of (task.wants ?? []).filter((component) => !findComponent(component))) {
    console.error(`!!! Suites that need it did not run. ${howToGet(missing)}`);
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
