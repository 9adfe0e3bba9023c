import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { cachedCondaEnvironment } from '../../support/components/find.mjs';
import { shell } from './installed.ts';

/** What stands for the base image and its `apt-get` step. */
export const IMAGE_COMPONENTS = ['image-node', 'image-ffmpeg'];

/** For PATH. Only the owner of the cache can be sure to reach them. */
export const IMAGE_PROGRAMS = IMAGE_COMPONENTS.map((name) => cachedCondaEnvironment(name).programs).join(delimiter);

/** OpenSSL has its first folder built in, and stops Node if it may not look there. It is content to find nothing. */
function hideFromOpenSsl(cached: string, lib: string) {
  const nowhere = '/'.padEnd(Buffer.byteLength(cached), '_');
  for (const file of readdirSync(lib, { withFileTypes: true })) {
    if (!file.isFile() || !file.name.startsWith('libcrypto.so')) continue;
    const path = join(lib, file.name);
    const bytes = readFileSync(path);
    for (let at = bytes.indexOf(cached); at >= 0; at = bytes.indexOf(cached, at + 1)) bytes.write(nowhere, at);
    // It may be a hard link to the cache's own.
    rmSync(path);
    writeFileSync(path, bytes);
  }
}

/** Puts the same programs in a folder that the image's user can enter, and gives the settings that lead to them. */
export async function shareImagePrograms(folder: string) {
  for (const name of IMAGE_COMPONENTS) {
    const [{ dir }, copy] = [cachedCondaEnvironment(name), join(folder, name)];
    mkdirSync(copy);
    const parts = `bin lib programs '${copy}'`;
    await shell(`cp -al ${parts} || cp -a --remove-destination ${parts}`, dir);
    hideFromOpenSsl(dir, join(copy, 'lib'));
  }
  const PATH = IMAGE_COMPONENTS.map((name) => join(folder, name, 'programs')).join(delimiter);
  return { PATH, FONTCONFIG_PATH: '/etc/fonts' };
}
