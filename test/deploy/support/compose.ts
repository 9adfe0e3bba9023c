import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { componentPath } from '../../support/components/find.mjs';
import { ROOT } from '../../support/paths.ts';
import { run } from '../../support/process.ts';
import { tempDir } from '../../support/temp.ts';

export const PRODUCTION = 'docker-compose.prod.yml';
export const WITH_REDIS = `${PRODUCTION}:deploy/docker-compose.redis.yml`;
export const WITH_LIVEKIT_ON_REDIS = `${WITH_REDIS}:deploy/docker-compose.livekit-redis.yml`;
export const WITH_TURN_TLS = `${PRODUCTION}:deploy/docker-compose.turn-tls.yml`;

export function envText(variables: Record<string, string | undefined>) {
  const set = Object.entries(variables).filter(([, value]) => value !== undefined);
  return set.map(([name, value]) => `${name}=${value}\n`).join('');
}

/** A folder with the deployment's files, as on an admin's server. */
export function deploymentFolder(dotEnv?: string | Uint8Array) {
  const folder = tempDir('deployment');
  for (const path of [PRODUCTION, 'docker-compose.yml', 'Caddyfile', 'Dockerfile', 'deploy']) {
    cpSync(join(ROOT, path), join(folder, path), { recursive: true, filter: (from) => !isAdminsOwnSite(from) });
  }
  if (dotEnv !== undefined) writeFileSync(join(folder, '.env'), dotEnv);
  return folder;
}

const isAdminsOwnSite = (path: string) => /deploy\/sites\/(?!example\.caddy$)/.test(path);

/** `docker-compose config`, which needs no engine and is given none. */
export function runComposeConfig(folder: string) {
  const env = { DOCKER_HOST: `unix://${join(folder, 'no-engine.sock')}` };
  return run({ command: componentPath('docker-compose'), args: ['config'], cwd: folder, env });
}

/** The services as Compose resolves them, in one shape for Compose 1 and its successors. */
export async function composeServices(folder: string) {
  const { code, stdout, stderr } = await runComposeConfig(folder);
  if (code !== 0) throw new Error(stderr);
  const { services } = parse(stdout.replaceAll('$$', '$'), { schema: 'failsafe' });
  for (const service of Object.values(services)) {
    const set = Object.entries(service.environment ?? {}).filter(([, value]) => value !== 'null');
    service.environment = Object.fromEntries(set);
    if (typeof service.command === 'string') service.command = service.command.split(' ');
    service.volumes = (service.volumes ?? []).map((volume) => {
      const [source, target] = typeof volume === 'string' ? volume.split(':') : [volume.source, volume.target];
      return { source, target };
    });
  }
  return services;
}
