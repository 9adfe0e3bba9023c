import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cachedLiveKit, findLiveKit, LIVEKIT_VERSION, onPath } from './find-livekit.mjs';
import { runStep } from './step.mjs';
import { whenThisProcessEnds } from './watchdog.mjs';

const RELEASE_URL = `https://github.com/livekit/livekit/releases/download/v${LIVEKIT_VERSION}`;
/** @type {Record<string, string | undefined>} */
const ARCHITECTURES = { x64: 'amd64', arm64: 'arm64' };

/** @typedef {{ env: NodeJS.ProcessEnv, say: (line: string) => void, releaseUrl: string, platform: string, arch: string }} Options */

/** @param {string} folder @param {Options} options */
async function buildWithGo(folder, { env, say }) {
  const go = onPath('go', env);
  if (!go) throw new Error('Go is not installed, so LiveKit cannot be built.');
  const source = `github.com/livekit/livekit-server/cmd/server@v${LIVEKIT_VERSION}`;
  const label = `Building LiveKit ${LIVEKIT_VERSION} with Go (once; about three minutes)`;
  await runStep(label, go, ['install', '-v', source], { env: { ...env, GOBIN: folder }, say });
  return join(folder, 'server');
}

/** @param {string} url */
async function download(url) {
  const response = await fetch(url, { signal: AbortSignal.timeout(300_000) }).catch((error) => {
    throw new Error(`${url} could not be fetched: ${error.cause?.code ?? error.message}`);
  });
  if (!response.ok) throw new Error(`${url} answered ${response.status}.`);
  return Buffer.from(await response.arrayBuffer());
}

/** @param {string} folder @param {Options} options */
async function downloadRelease(folder, { env, say, releaseUrl, platform, arch }) {
  if (platform !== 'linux' || !ARCHITECTURES[arch]) throw new Error(`LiveKit has no release for ${platform} ${arch}.`);
  const name = `livekit_${LIVEKIT_VERSION}_linux_${ARCHITECTURES[arch]}.tar.gz`;
  say(`Downloading ${name}...`);
  const checksums = String(await download(`${releaseUrl}/checksums.txt`));
  const expected = checksums
    .split('\n')
    .map((line) => line.trim().split(/\s+\*?/))
    .find(([, file]) => file === name)?.[0];
  if (!expected) throw new Error(`checksums.txt does not list ${name}.`);
  const archive = await download(`${releaseUrl}/${name}`);
  const actual = createHash('sha256').update(archive).digest('hex');
  if (actual !== expected) throw new Error(`${name} has checksum ${actual}, but checksums.txt says ${expected}.`);
  writeFileSync(join(folder, name), archive);
  await runStep('Unpacking it', 'tar', ['-xzf', name, 'livekit-server'], { cwd: folder, env, say });
  return join(folder, 'livekit-server');
}

/**
 * The path of livekit-server, put in the cache first if need be; undefined, after saying why, if it cannot be had.
 * @param {Partial<Options>} options
 */
export async function ensureLiveKit({
  env = process.env,
  say = console.error,
  releaseUrl = RELEASE_URL,
  platform = process.platform,
  arch = process.arch,
} = {}) {
  const found = findLiveKit(env);
  if (found) return found;

  const target = cachedLiveKit(env);
  mkdirSync(dirname(target), { recursive: true });
  for (const obtain of [buildWithGo, downloadRelease]) {
    // The binary appears by a rename, so an interrupted or concurrent run never sees half of one.
    const folder = mkdtempSync(join(dirname(target), 'partial-'));
    const callOff = whenThisProcessEnds('rm -rf "$1"', folder);
    try {
      renameSync(await obtain(folder, { env, say, releaseUrl, platform, arch }), target);
      return target;
    } catch (error) {
      say(error instanceof Error ? error.message : String(error));
    } finally {
      rmSync(folder, { recursive: true, force: true });
      callOff();
    }
  }
  return undefined;
}
