import { existsSync } from 'node:fs';
import { join } from 'node:path';
import {
  cacheDir,
  findLiveKit,
  HOW_TO_GET_LIVEKIT,
  isExecutable,
  onPath,
} from '../../../src/cli/demo/find-livekit.mjs';
import { IMAGE_VERSIONS } from './image-versions.mjs';

export { onPath };

/** `npm test` fetches none of these, and leaves out the suites that need one. */
export const FOR_LONG_TESTS = ['whisper', 'newest-ffmpeg', 'firefox', 'seaweedfs'];
const fetcherOf = (name) => (FOR_LONG_TESTS.includes(name) ? 'npm run test:all' : 'npm test');

const SPEECH_SAMPLES = '/usr/share/pocketsphinx/test/data/librivox';

/** Each has a virtual environment of its own in the cache. */
export const PYTHON_COMPONENTS = {
  'rust-relay': { title: "rust-nostr's relay", folder: 'nostr-sdk-0.45.1', packages: ['nostr-sdk==0.45.1'] },
  s3: { title: 'an S3 server', folder: 'nanio-0.1.7', packages: ['nanio==0.1.7'] },
  whisper: {
    title: 'a Whisper server (600 MB)',
    folder: 'whisper-0.0.3-tiny',
    packages: [
      'faster-whisper-server==0.0.3',
      'faster-whisper==1.2.1',
      // The model's script is written against these.
      'ctranslate2==4.9.4',
      'huggingface_hub==2.8.0',
      'safetensors==0.6.2',
    ],
    modelScript: 'whisper-model.py',
  },
};

/** `marker` is written last, so it proves a whole install. */
export function cachedEnvironment(name, env = process.env) {
  const dir = join(cacheDir(env), PYTHON_COMPONENTS[name].folder);
  return { dir, python: join(dir, 'bin', 'python'), model: join(dir, 'model'), marker: join(dir, 'installed') };
}

const FFMPEG_PROGRAMS = ['ffmpeg', 'ffprobe'];

/** Each has an environment of its own in the cache. */
export const CONDA_COMPONENTS = {
  'image-node': {
    title: "the image's Node",
    folder: `node-${IMAGE_VERSIONS.node}`,
    // conda-forge skips some releases, and then the last one before it has to do.
    spec: `nodejs>=${Number.parseInt(IMAGE_VERSIONS.node, 10)},<=${IMAGE_VERSIONS.node}`,
    programs: ['node', 'npm', 'npx'],
  },
  'image-ffmpeg': {
    title: "the image's ffmpeg",
    folder: `ffmpeg-${IMAGE_VERSIONS.ffmpeg}`,
    spec: `ffmpeg=${IMAGE_VERSIONS.ffmpeg}.*=gpl*`,
    programs: FFMPEG_PROGRAMS,
  },
  'newest-ffmpeg': {
    title: 'the newest ffmpeg',
    folder: 'ffmpeg-newest',
    spec: 'ffmpeg=*=gpl*',
    programs: FFMPEG_PROGRAMS,
  },
  seaweedfs: {
    title: 'SeaweedFS, an S3 server that keeps versions',
    folder: 'seaweedfs-4.18',
    spec: 'seaweedfs=4.18',
    programs: ['weed'],
  },
};

/** `programs` holds links to the component's own programs alone, for PATH. It is made last, so it proves a whole install. */
export function cachedCondaEnvironment(name, env = process.env) {
  const dir = join(cacheDir(env), CONDA_COMPONENTS[name].folder);
  return { dir, programs: join(dir, 'programs') };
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

function pythonPackage(name) {
  return {
    find(env) {
      const { python, marker } = cachedEnvironment(name, env);
      return existsSync(marker) && isExecutable(python) ? python : undefined;
    },
    how: `install Python 3.11 or later with venv (Debian: apt-get install python3-venv) and run ${fetcherOf(name)}`,
  };
}

function condaPackage(name) {
  return {
    find: (env) => onPath(CONDA_COMPONENTS[name].programs[0], { PATH: cachedCondaEnvironment(name, env).programs }),
    how: `put micromamba, mamba or conda on PATH and run ${fetcherOf(name)}`,
  };
}

const COMPONENTS = {
  livekit: { find: findLiveKit, how: HOW_TO_GET_LIVEKIT },
  ...Object.fromEntries(Object.keys(PYTHON_COMPONENTS).map((name) => [name, pythonPackage(name)])),
  ...Object.fromEntries(Object.keys(CONDA_COMPONENTS).map((name) => [name, condaPackage(name)])),
  caddy: systemPackage('caddy'),
  'redis-server': systemPackage('redis-server'),
  chromium: systemPackage('chromium', ['chromium', 'google-chrome', 'chromium-browser']),
  'chromium-shell': systemPackage('chromium-headless-shell', ['chromium-headless-shell', 'chrome-headless-shell']),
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

/** No suite is skipped for lack of these. */
export const OPTIONAL_COMPONENTS = ['chromium-shell'];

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
