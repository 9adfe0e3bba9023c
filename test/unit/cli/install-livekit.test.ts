import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { cachedLiveKit, onPath } from '../../../src/cli/demo/find-livekit.mjs';
import { ensureLiveKit } from '../../../src/cli/demo/install-livekit.mjs';
import { sha256 } from '../../support/http.ts';
import { tempDir } from '../../support/temp.ts';

const ARCHIVE = 'livekit_1.13.5_linux_arm64.tar.gz';

const writeScript = (path, body) => writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
const versionOf = (path) => execFileSync(path, { encoding: 'utf8' }).trim();

function releaseFiles() {
  const folder = tempDir();
  writeScript(join(folder, 'livekit-server'), 'echo downloaded');
  const archive = execFileSync('tar', ['-czf', '-', 'livekit-server'], { cwd: folder });
  const checksums = `${sha256('another')}  livekit_1.13.5_linux_amd64.tar.gz\n${sha256(archive)}  ${ARCHIVE}\n`;
  return { [ARCHIVE]: archive, 'checksums.txt': checksums };
}

/** A machine with no LiveKit and no Go, and a release server on loopback. */
async function newMachine(files = releaseFiles()) {
  const bin = tempDir('bin');
  for (const tool of ['tar', 'gzip', 'cp']) symlinkSync(onPath(tool), join(bin, tool));
  const fetched = [];
  const server = createServer((request, response) => {
    fetched.push(request.url);
    const file = files[request.url.slice(1)];
    response.writeHead(file ? 200 : 404).end(file);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());

  const env = { PATH: bin, XDG_CACHE_HOME: tempDir('cache') };
  const said = [];
  const releaseUrl = `http://127.0.0.1:${server.address().port}`;
  const ensure = (platform = 'linux') =>
    ensureLiveKit({ env, releaseUrl, platform, arch: 'arm64', say: (line) => said.push(line) });
  return { bin, env, fetched, said, ensure };
}

test('takes the server on PATH before any other', async () => {
  const { bin, fetched, ensure } = await newMachine();
  writeScript(join(bin, 'livekit-server'), 'echo installed');
  expect(versionOf(await ensure())).toBe('installed');
  expect(fetched).toEqual([]);
});

test('builds with Go where there is Go', async () => {
  const { bin, env, fetched, ensure } = await newMachine();
  writeScript(join(bin, 'built'), 'echo built');
  writeScript(join(bin, 'go'), `cp "${bin}/built" "$GOBIN/server"`);
  expect(await ensure()).toBe(cachedLiveKit(env));
  expect(versionOf(cachedLiveKit(env))).toBe('built');
  expect(fetched).toEqual([]);
});

test('downloads the release when Go fails, and says why', async () => {
  const { bin, said, ensure } = await newMachine();
  writeScript(join(bin, 'go'), 'echo "go: too old" >&2; exit 1');
  expect(versionOf(await ensure())).toBe('downloaded');
  expect(said.join('\n')).toContain('go: too old');
});

test('downloads the release once, into the cache', async () => {
  const { env, fetched, ensure } = await newMachine();
  expect(versionOf(await ensure())).toBe('downloaded');
  expect(await ensure()).toBe(cachedLiveKit(env));
  expect(fetched).toEqual(['/checksums.txt', `/${ARCHIVE}`]);
});

test.each([
  ['a wrong checksum', { 'checksums.txt': `${sha256('other')}  ${ARCHIVE}` }, 'but checksums.txt says'],
  ['no checksum', { 'checksums.txt': `${sha256('other')}  other.tar.gz` }, 'does not list'],
  ['no archive', { [ARCHIVE]: undefined }, 'answered 404'],
])('keeps nothing of a release with %s', async (_, damage, cause) => {
  const { env, said, ensure } = await newMachine({ ...releaseFiles(), ...damage });
  expect(await ensure()).toBeUndefined();
  expect(said.at(-1)).toContain(cause);
  expect(readdirSync(dirname(cachedLiveKit(env)))).toEqual([]);
});

test('downloads nothing on a platform that has no release', async () => {
  const { env, fetched, said, ensure } = await newMachine();
  expect(await ensure('darwin')).toBeUndefined();
  expect(said.at(-1)).toContain('no release for darwin');
  expect([fetched, existsSync(cachedLiveKit(env))]).toEqual([[], false]);
});
