import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  cacheDir,
  findLiveKit,
  HOW_TO_GET_LIVEKIT,
  isExecutable,
  onPath,
} from '../../../src/cli/demo/find-livekit.mjs';

export { onPath };

export const NOSTR_SDK_VERSION = '0.45.1';
const SPEECH_SAMPLES = '/usr/share/pocketsphinx/test/data/librivox';

/** The virtual environment that holds rust-nostr's relay. `marker` is written last, so it proves a whole install. */
export function cachedRelay(env = process.env) {
  const dir = join(cacheDir(env), `nostr-sdk-${NOSTR_SDK_VERSION}`);
  return { dir, python: join(dir, 'bin', 'python'), marker: join(dir, 'installed') };
}

/** Debian keeps administrators' commands off an ordinary user's PATH. */
export function onSystemPath(name, env = process.env) {
  return onPath(name, env) ?? onPath(name, { PATH: '/usr/sbin:/sbin' });
}

function systemPackage(name, commands = [name]) {
  return {
    debianPackage: name,
    find: (env) => commands.map((command) => onPath(command, env)).find(Boolean),
    how: `install it so that it is on PATH (Debian: apt-get install ${name})`,
  };
}

const COMPONENTS = {
  livekit: { find: findLiveKit, how: HOW_TO_GET_LIVEKIT },
  'rust-relay': {
    find(env) {
      const { python, marker } = cachedRelay(env);
      return existsSync(marker) && isExecutable(python) ? python : undefined;
    },
    how: 'install Python 3 with venv (Debian: apt-get install python3-venv) and run npm test',
  },
  caddy: systemPackage('caddy'),
  'redis-server': systemPackage('redis-server'),
  chromium: systemPackage('chromium', ['chromium', 'google-chrome', 'chromium-browser']),
  'docker-compose': systemPackage('docker-compose'),
  nginx: { ...systemPackage('nginx-light'), find: (env) => onSystemPath('nginx', env) },
  'systemd-analyze': systemPackage('systemd', ['systemd-analyze']),
  ffmpeg: systemPackage('ffmpeg'),
  firefox: systemPackage('firefox-esr', ['firefox-esr', 'firefox']),
  'speech-samples': {
    debianPackage: 'pocketsphinx-testdata',
    find: (env) => [env.TEST_SPEECH_SAMPLES ?? SPEECH_SAMPLES].find(existsSync),
    how: "install Debian's pocketsphinx-testdata, or set TEST_SPEECH_SAMPLES to its librivox folder",
  },
};

export const COMPONENT_NAMES = Object.keys(COMPONENTS);

/** Pairs of a component and the Debian package that provides it. */
export const COMPONENT_PACKAGES = Object.entries(COMPONENTS).flatMap(([name, { debianPackage }]) =>
  debianPackage ? [[name, debianPackage]] : [],
);

function component(name) {
  if (!COMPONENTS[name]) throw new Error(`No component is called ${name}. There are: ${COMPONENT_NAMES.join(', ')}`);
  return COMPONENTS[name];
}

/** The component's executable or folder, or undefined. */
export function findComponent(name, env = process.env) {
  return component(name).find(env);
}

export function howToGet(name) {
  return `${name} is missing: ${component(name).how}.`;
}

export function componentPath(name) {
  const path = findComponent(name);
  if (!path) throw new Error(howToGet(name));
  return path;
}
