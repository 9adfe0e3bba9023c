// The .mjs files here are JavaScript because the tests' launcher runs them in a fresh clone, before any build.
import { accessSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

export const LIVEKIT_VERSION = '1.13.5';

export const HOW_TO_GET_LIVEKIT =
  `put livekit-server ${LIVEKIT_VERSION} on PATH (macOS: brew install livekit; Linux: ` +
  'https://github.com/livekit/livekit/releases), or install Go and run this again';

export function cacheDir(env = process.env) {
  return join(env.XDG_CACHE_HOME || join(env.HOME || homedir(), '.cache'), 'usher');
}

export function cachedLiveKit(env = process.env) {
  return join(cacheDir(env), `livekit-${LIVEKIT_VERSION}`, 'livekit-server');
}

/** @param {string} path */
export function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** @param {string} name */
export function onPath(name, env = process.env) {
  const folders = (env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, name)).find(isExecutable);
}

export function findLiveKit(env = process.env) {
  return onPath('livekit-server', env) ?? [cachedLiveKit(env)].find(isExecutable);
}
