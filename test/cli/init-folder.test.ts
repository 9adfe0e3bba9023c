import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { hasSnapDocker } from '../../src/cli/init/snap-docker.ts';
import { loadSettings } from '../../src/config/load.ts';
import { usher } from '../support/operator.ts';
import { shipped } from '../support/paths.ts';
import { tempDir } from '../support/temp.ts';
import { hasTerminal, inTerminal } from './support.ts';

function newFolder(PATH = '') {
  const cwd = tempDir();
  // So that this machine's own Docker plays no part.
  const env = { PATH };
  return {
    cwd,
    init: () => usher(['init', '--domain', 'calls.example'], { cwd, env }),
    upgrade: () => usher(['init', '--upgrade'], { cwd, env }),
    read: (path) => readFileSync(join(cwd, path), 'utf8'),
    write: (path, text) => writeFileSync(join(cwd, path), text),
  };
}

test('a domain is enough for a hosted community and the shipped files, and no secret is printed', async () => {
  const { cwd, init, read } = newFolder();
  const { code, output } = await init();
  expect(code, output).toBe(0);
  const { settings, warnings } = loadSettings({}, cwd);
  expect(warnings).toEqual([]);
  expect(settings).toMatchObject({ relayUrl: 'wss://calls.example/relay', nostrRelays: [] });
  expect(settings.authorizedCommunities).toEqual([settings.hostedCommunity]);
  for (const path of [
    'Caddyfile',
    'docker-compose.prod.yml',
    'deploy/livekit.yaml',
    'deploy/docker-compose.redis.yml',
  ]) {
    expect(read(path)).toBe(shipped(path));
  }
  expect(read('operator/package-lock.json')).toBe(shipped('package-lock.json'));
  expect(output).not.toContain('nsec1');
});

test.runIf(hasTerminal)('in a terminal, the domain is the only question', async () => {
  const { cwd } = newFolder();
  expect((await inTerminal('init', [['Domain name', 'calls.example\r']], { cwd })).code).toBe(0);
  expect(loadSettings({}, cwd).settings.hostedCommunity).toMatch(/^[0-9a-f]{64}$/);
});

test('a checkout gets only .env, and is upgraded with git', async () => {
  const { cwd, init, upgrade, read, write } = newFolder();
  write('package.json', shipped('package.json'));
  expect((await init()).code).toBe(0);
  expect(readdirSync(cwd).sort()).toEqual(['.env', 'package.json']);
  expect(read('.env')).not.toContain('OPERATOR_SOURCE');
  expect(await upgrade()).toMatchObject({ code: 1, stderr: expect.stringContaining('git pull') });
});

test('a file or link that is there already is kept, and named', async () => {
  const { cwd, init, read, write } = newFolder();
  write('Caddyfile', 'mine');
  symlinkSync('elsewhere', join(cwd, 'docker-compose.prod.yml'));
  const { code, stderr } = await init();
  expect(code).toBe(0);
  expect(stderr).toContain('Compare it with operator/Caddyfile');
  expect(stderr).toContain('Compare it with operator/docker-compose.prod.yml');
  expect([read('Caddyfile'), existsSync(join(cwd, 'elsewhere'))]).toEqual(['mine', false]);
});

test.each([
  ['a folder of something else', '{}'],
  ['a clone', shipped('package.json')],
])('%s called operator stops it before anything is written', async (_, manifest) => {
  const { cwd, init, upgrade, write } = newFolder();
  mkdirSync(join(cwd, 'operator/src'), { recursive: true });
  write('operator/package.json', manifest);
  expect(await init()).toMatchObject({ code: 1, stderr: expect.stringContaining('operator already exists') });
  expect((await upgrade()).code).toBe(1);
  expect(readdirSync(cwd, { recursive: true }).sort()).toEqual(['operator', 'operator/package.json', 'operator/src']);
});

test("an upgrade replaces what the older version wrote, and keeps the admin's own", async () => {
  const { cwd, init, upgrade, read, write } = newFolder();
  await init();
  const dotEnv = read('.env');
  write('operator/package.json', JSON.stringify({ name: 'nostr-usher', version: '0.0.9' }));
  write('operator/dist/retired.js', '');
  for (const path of ['Caddyfile', 'operator/Caddyfile', 'operator/deploy/livekit.yaml']) write(path, 'older');
  write('deploy/livekit.yaml', 'edited');
  write('deploy/sites/mine.caddy', 'mine');

  const { code, stdout, stderr } = await upgrade();
  expect(code).toBe(0);
  expect(stdout).toMatch(/in place of 0\.0\.9.*Wrote Caddyfile\..*--force-recreate/s);
  expect(stderr).toMatch(/^deploy\/livekit.yaml is not as Usher wrote it[^\n]*\n$/);
  expect(['.env', 'Caddyfile', 'deploy/livekit.yaml', 'deploy/sites/mine.caddy'].map(read)).toEqual([
    dotEnv,
    shipped('Caddyfile'),
    'edited',
    'mine',
  ]);
  expect(existsSync(join(cwd, 'operator/dist/retired.js'))).toBe(false);
  expect((await upgrade()).stdout).not.toContain('--force-recreate');
});

/** A file system with snapd's launcher, and these programs. "-> " makes a link, and "~" stands for its root. */
function machineWith(programs: Record<string, string>) {
  const root = tempDir();
  const all = { 'usr/bin/snap': 'ELF', 'snap/bin/docker': '-> ~/usr/bin/snap', ...programs };
  for (const [name, text] of Object.entries(all)) {
    const [path, content] = [join(root, name), text.replaceAll('~', root)];
    mkdirSync(dirname(path), { recursive: true });
    if (content.startsWith('-> ')) symlinkSync(content.slice(3), path);
    else writeFileSync(path, content, { mode: 0o755 });
  }
  return `${root}/bin:${root}/snap/bin`;
}

const wrapper = (line: string) => `#!/bin/sh\n${line} "$@"\n`;

test.each([
  ["snapd's own link", true, {}],
  ['a link to that', true, { 'bin/docker': '-> ../snap/bin/docker' }],
  ['a link into the snap', true, { 'bin/docker': '-> ~/snap/docker/7/bin/docker', 'snap/docker/7/bin/docker': 'ELF' }],
  ['a wrapper', true, { 'bin/docker': wrapper('exec sudo "~/snap/bin/docker"') }],
  ['a wrapper with snap run', true, { 'bin/docker': wrapper('exec snap run docker') }],
  [
    'a wrapper of a link',
    true,
    { 'bin/docker': wrapper('~/opt/docker.real'), 'opt/docker.real': '-> ~/snap/bin/docker' },
  ],
  ["a package's, ahead of the snap's", false, { 'bin/docker': 'ELF ~/snap/bin/docker' }],
  [
    "a wrapper of a package's",
    false,
    { 'bin/docker': wrapper('# Not ~/snap/bin/docker\n~/opt/docker'), 'opt/docker': 'ELF' },
  ],
  ['a wrapper that names itself, and what is not there', false, { 'bin/docker': wrapper('~/bin/docker ~/no/docker') }],
])("docker as %s is taken for the snap's: %s", (_, expected, programs) => {
  expect(hasSnapDocker({ PATH: machineWith(programs) })).toBe(expected);
});

test("the snap's Docker is warned of, with the cure, at every run", async () => {
  const { init, upgrade } = newFolder(machineWith({}));
  const stderr = expect.stringMatching(/Docker is the snap.*operation not permitted.*snap remove docker/s);
  expect([await init(), await init(), await upgrade()]).toMatchObject([0, 1, 0].map((code) => ({ code, stderr })));
});
