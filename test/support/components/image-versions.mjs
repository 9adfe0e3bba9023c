import { readFileSync } from 'node:fs';

const dockerfile = readFileSync(new URL('../../../Dockerfile', import.meta.url), 'utf8');

function versionOf(program, pattern) {
  const versions = new Set([...dockerfile.matchAll(pattern)].map(([, version]) => version));
  if (versions.size !== 1) throw new Error(`The Dockerfile must name one version of ${program}, not ${versions.size}.`);
  return [...versions][0];
}

export const IMAGE_VERSIONS = {
  node: versionOf('Node', /^FROM node:([\d.]+)-/gm),
  ffmpeg: versionOf('ffmpeg', /\bffmpeg=\d+:(\d+\.\d+)\./g),
};
