// Takes a fresh clone to a running test suite, demo or benchmark. It runs before anything is installed,
// so it and everything it imports use Node alone.
import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';
import { ensureLiveKit } from '../../src/cli/demo/install-livekit.mjs';
import { runStep } from '../../src/cli/demo/step.mjs';
import { dependenciesAreCurrent } from './components/dependencies.mjs';
import {
  COMPONENT_NAMES,
  CONDA_COMPONENTS,
  FOR_LONG_TESTS,
  findComponent,
  howToGet,
  OPTIONAL_COMPONENTS,
  PYTHON_COMPONENTS,
} from './components/find.mjs';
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

function ensureComponent(name) {
  if (name in PYTHON_COMPONENTS) return ensurePython(name);
  return name in CONDA_COMPONENTS ? ensureConda(name) : undefined;
}

function suites(components, env) {
  const installPackages = () => ensurePackages({ components });
  const fetchEach = components.map((name) => () => ensureComponent(name));
  return {
    // Debian's packages come first, so that any question is asked before the long waits.
    steps: [installPackages, installDependencies, build, ensureLiveKit, ...fetchEach],
    nodeArgs: VITEST,
    env: { TEST_BUILT: 'yes', ...env },
    wants: components.filter((name) => !OPTIONAL_COMPONENTS.includes(name)),
  };
}

const TASKS = {
  test: suites(
    COMPONENT_NAMES.filter((name) => !FOR_LONG_TESTS.includes(name)),
    { TEST_LONG: 'no' },
  ),
  all: suites(COMPONENT_NAMES, { TEST_LONG: 'yes' }),
  quick: { steps: [installDependencies], nodeArgs: [...VITEST, '--project', 'unit'] },
  demo: { steps: [installDependencies, build], nodeArgs: ['dist/cli/main.js', 'demo'] },
  bench: {
    steps: [installDependencies, build, requireLiveKit, () => ensurePython('whisper')],
    nodeArgs: ['--import', 'tsx', 'bench/main.ts'],
  },
};

function runNode(args, env) {
  const child = spawn(process.execPath, args, { cwd: root, env: { ...process.env, ...env }, stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  return new Promise((resolve) => child.on('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal])));
}

const [name, ...rest] = process.argv.slice(2);
try {
  const task = TASKS[name];
  if (!task) throw new Error(`Usage: launch.mjs <${Object.keys(TASKS).join('|')}> [arguments]`);
  for (const step of task.steps) await step();
  process.exitCode = await runNode([...task.nodeArgs, ...rest], task.env);
  for (const missing of (task.wants ?? []).filter((component) => !findComponent(component))) {
    console.error(`!!! Suites that need it did not run. ${howToGet(missing)}`);
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
