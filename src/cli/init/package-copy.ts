import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { jsonObject } from '../../protocol/json.ts';

/** The package that this command runs from. */
export const PACKAGE_ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** Undefined if the folder is not a checkout or a copy of this package. */
export function versionIn(folder: string): string | undefined {
  const path = join(folder, 'package.json');
  const manifest = existsSync(path) ? jsonObject(readFileSync(path, 'utf8')) : undefined;
  return manifest?.name === 'nostr-usher' ? String(manifest.version) : undefined;
}

/** What Compose reads and mounts. The rest of deploy/sites is the admin's own. */
export function deploymentFiles(): string[] {
  const inDeploy = readdirSync(join(PACKAGE_ROOT, 'deploy')).filter((name) =>
    /\.(ya?ml|caddy|conf|service)$/.test(name),
  );
  return [
    'docker-compose.prod.yml',
    'Caddyfile',
    ...[...inDeploy, 'sites/example.caddy'].map((name) => `deploy/${name}`),
  ];
}

/** Copies all that the Dockerfile needs to make an image of the running package. */
export function copyPackage(target: string): void {
  const copy = (from: string, to = from) =>
    cpSync(join(PACKAGE_ROOT, from), join(target, to), {
      recursive: true,
      filter: (path) => !path.endsWith('.tsbuildinfo'),
    });
  for (const path of ['package.json', 'dist', 'Dockerfile', 'deploy/healthcheck.js', ...deploymentFiles()]) copy(path);
  // npm leaves the lock file out of a package, so the build puts a copy in dist/.
  const lock = 'package-lock.json';
  copy(existsSync(join(PACKAGE_ROOT, lock)) ? lock : `dist/${lock}`, lock);
}
