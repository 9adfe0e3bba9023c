import { spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { COMPONENT_NAMES, COMPONENT_PACKAGES, findComponent, onPath, onSystemPath } from './find.mjs';

const INSTALLER = fileURLToPath(new URL('install-packages.sh', import.meta.url));

/** What a command prints, or undefined if it is missing or fails. */
function outputOf(command, args, env) {
  const result = command && spawnSync(command, args, { env, encoding: 'utf8' });
  return result?.status === 0 ? result.stdout : undefined;
}

/** Debian packages, each with a check for what it provides, however the machine came by it. */
const TOOLS = {
  git: (env) => onPath('git', env),
  openssl: (env) => onPath('openssl', env),
  procps: (env) => onPath('ps', env),
  'python3-venv': (env) => outputOf(onPath('python3', env), ['-c', 'import ensurepip, venv'], env) !== undefined,
  // The library's own package has another name in each release. This one brings it in.
  'libsecp256k1-dev': (env) => outputOf(onSystemPath('ldconfig', env), ['-p'], env)?.includes('libsecp256k1'),
};

function missingPackages(components, env) {
  const lacking = COMPONENT_PACKAGES.filter(([name]) => components.includes(name) && !findComponent(name, env));
  return [...lacking.map(([, provider]) => provider), ...Object.keys(TOOLS).filter((name) => !TOOLS[name](env))];
}

/** Only a yes is a yes. The end of the input is a no. */
function confirm(question, { input, output }) {
  // The terminal's own line editing is enough, and leaves Ctrl-C its usual meaning.
  const lines = createInterface({ input, output, terminal: false });
  return new Promise((resolve) => {
    lines.once('close', () => resolve(false));
    lines.question(`${question} [y/N] `, (answer) => resolve(/^y(es)?$/i.test(answer.trim())));
  }).finally(() => lines.close());
}

/** Installs the Debian packages that the suites lack, if it may. A failure is told, and leaves those suites skipped. */
export async function ensurePackages({
  components = COMPONENT_NAMES,
  env = process.env,
  say = console.error,
  isRoot = process.getuid() === 0,
  input = process.stdin,
  output = process.stderr,
  policyPath = '/usr/sbin/policy-rc.d',
} = {}) {
  const consent = env.TEST_INSTALL_PACKAGES;
  if (consent && !['yes', 'no'].includes(consent)) {
    throw new Error(`TEST_INSTALL_PACKAGES must be yes or no, not "${consent}".`);
  }
  const sudo = onPath('sudo', env);
  if (consent === 'no' || !onPath('apt-get', env) || !(isRoot || sudo)) return;

  const missing = missingPackages(components, env);
  if (missing.length === 0) return;
  if (!isRoot && consent !== 'yes') {
    const question = `Some suites need ${missing.join(', ')}. Install with sudo apt-get?`;
    if (!(input.isTTY && output.isTTY && (await confirm(question, { input, output })))) return;
  }

  say(`Installing ${missing.join(', ')} with apt-get...`);
  const [command, ...args] = [...(isRoot ? [] : [sudo]), '/bin/sh', INSTALLER, policyPath, ...missing];
  const { status } = spawnSync(command, args, { env, stdio: ['ignore', 'inherit', 'inherit'] });
  if (status !== 0) say(`!!! Could not install ${missing.join(', ')}. The lines above say why.`);
}
