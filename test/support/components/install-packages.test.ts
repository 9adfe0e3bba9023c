import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { tempDir } from '../temp.ts';
import { onPath } from './find.mjs';
import { ensurePackages } from './install-packages.mjs';

const PRESENT =
  'chromium chromium-headless-shell docker-compose nginx systemd-analyze ffmpeg firefox git openssl ps python3'.split(
    ' ',
  );

/** A Debian that lacks Caddy and Redis. Its apt-get notes each package, who installed it, and what the policy said. */
function newMachine() {
  const bin = tempDir('bin');
  const [policyPath, record] = [join(bin, 'policy-rc.d'), join(bin, 'record')];
  const script = (name, body = '') => writeFileSync(join(bin, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  for (const tool of ['rm', 'chmod']) symlinkSync(onPath(tool), join(bin, tool));
  for (const name of PRESENT) script(name);
  script('ldconfig', 'echo libsecp256k1.so.1');
  script('apt-cache');
  script('sudo', 'VIA=sudo exec "$@"');
  script(
    'apt-get',
    `[ "$1" = install ] || exit 0
    shift
    "${policyPath}"; policy=$?
    for name; do case $name in -*) ;; *) echo "$name \${VIA:-root} $policy" >>"${record}";; esac; done`,
  );
  writeFileSync(record, '');

  const said = [];
  /** `typed` puts the run on a terminal. */
  async function ensure({ isRoot = false, typed = undefined, consent = undefined, components = undefined } = {}) {
    const [input, output] = [1, 2].map(() => Object.assign(new PassThrough(), { isTTY: typed !== undefined }));
    output.on('data', (text) => said.push(String(text)));
    input.end(typed ?? 'y\n');
    const env = { PATH: bin, TEST_INSTALL_PACKAGES: consent, TEST_SPEECH_SAMPLES: bin };
    await ensurePackages({ components, env, isRoot, input, output, policyPath, say: (line) => said.push(line) });
    return readFileSync(record, 'utf8').split('\n').filter(Boolean);
  }
  return { policyPath, said, script, ensure, remove: (name) => rmSync(join(bin, name)) };
}

test.each([
  ['as root', { isRoot: true }, 'root', false],
  ['as root on a terminal', { isRoot: true, typed: 'n\n' }, 'root', false],
  ['with sudo after a yes', { typed: 'y\n' }, 'sudo', true],
  ['with sudo and no terminal, given consent beforehand', { consent: 'yes' }, 'sudo', false],
])('installs what is missing %s, and lets no service start', async (_, how, via, asks) => {
  const { policyPath, said, ensure } = newMachine();
  expect(await ensure(how)).toEqual([`caddy ${via} 101`, `redis-server ${via} 101`]);
  expect(said.join().includes('need caddy, redis-server. Install with sudo apt-get? [y/N]')).toBe(asks);
  expect(existsSync(policyPath)).toBe(false);
});

test.each([
  ['after a no', { typed: 'n\n' }],
  ['after Enter alone', { typed: '\n' }],
  ['when the input ends', { typed: '' }],
  ['with no terminal', {}],
  ['as root when told not to', { isRoot: true, consent: 'no' }],
])('installs nothing %s', async (_, how) => {
  expect(await newMachine().ensure(how)).toEqual([]);
});

test.each(['sudo', 'apt-get'])('asks nothing on a machine with no %s', async (tool) => {
  const { said, ensure, remove } = newMachine();
  remove(tool);
  expect([await ensure({ typed: 'y\n' }), said]).toEqual([[], []]);
});

test('asks nothing when nothing is missing', async () => {
  const { said, script, ensure } = newMachine();
  for (const name of ['caddy', 'redis-server']) script(name);
  expect([await ensure({ typed: 'y\n' }), said]).toEqual([[], []]);
});

test('names the package, where that differs from what it provides', async () => {
  const { script, ensure, remove } = newMachine();
  for (const name of ['caddy', 'redis-server', 'ldconfig']) script(name);
  script('python3', 'exit 1');
  for (const name of ['systemd-analyze', 'ps']) remove(name);
  const names = (await ensure({ isRoot: true })).map((line) => line.split(' ')[0]);
  expect(names).toEqual(['systemd', 'procps', 'python3-venv', 'libsecp256k1-dev']);
});

test("keeps the machine's own policy", async () => {
  const { policyPath, script, ensure } = newMachine();
  script('policy-rc.d', 'exit 104');
  expect(await ensure({ isRoot: true })).toEqual(['caddy root 104', 'redis-server root 104']);
  expect(readFileSync(policyPath, 'utf8')).toContain('exit 104');
});

test.each([
  ['fails', 'exit 100'],
  ['is interrupted', 'kill -TERM $PPID'],
])('an install that %s is told, and leaves no policy behind', async (_, body) => {
  const { policyPath, said, script, ensure } = newMachine();
  script('apt-get', body);
  await ensure({ isRoot: true });
  expect(said.at(-1)).toContain('Could not install caddy, redis-server');
  expect(existsSync(policyPath)).toBe(false);
});

test('refuses a consent that is neither yes nor no', async () => {
  await expect(newMachine().ensure({ isRoot: true, consent: '0' })).rejects.toThrow('must be yes or no, not "0"');
});

test('a package that apt lacks keeps no other out', async () => {
  const { script, ensure } = newMachine();
  script('apt-cache', '[ "$2" != caddy ]');
  expect(await ensure({ isRoot: true })).toEqual(['redis-server root 101']);
});

test('installs only the components that are wanted', async () => {
  expect(await newMachine().ensure({ isRoot: true, components: ['caddy'] })).toEqual(['caddy root 101']);
});
