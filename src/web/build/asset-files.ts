import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { brotliCompress, constants, gzip } from 'node:zlib';
import type { Plugin } from 'vite';

/** Brotli's best is 8 % smaller and many times slower, which pays only for what everyone loads. */
const ONLY_ON_DEMAND = /blur|rnnoise|worklet|worker/;

const COMPRESSORS = {
  gz: (bytes: Buffer) => promisify(gzip)(bytes),
  br: (bytes: Buffer, path: string) =>
    promisify(brotliCompress)(bytes, {
      params: { [constants.BROTLI_PARAM_QUALITY]: ONLY_ON_DEMAND.test(path) ? 5 : 11 },
    }),
};

/** Compresses at build time, so that the server only copies bytes. A path holds its content's hash, so once is enough. */
export function precompress(): Plugin {
  return {
    name: 'precompress',
    async writeBundle({ dir = '' }, bundle) {
      const names = Object.keys(bundle).filter((file) => file.startsWith('assets/'));
      const jobs = names.flatMap((name) =>
        Object.entries(COMPRESSORS).map(async ([suffix, compress]) => {
          const path = join(dir, `${name}.${suffix}`);
          if (existsSync(path)) return;
          // A build that is interrupted must not leave half a file for the next one to keep.
          const partial = `${path}.${process.pid}`;
          writeFileSync(partial, await compress(readFileSync(join(dir, name)), name));
          renameSync(partial, path);
        }),
      );
      await Promise.all(jobs);
    },
  };
}

/** In place of emptying the folder first, which would leave a running server with no page during the build. */
export function removeOldAssets(): Plugin {
  return {
    name: 'remove-old-assets',
    writeBundle({ dir = '' }, bundle) {
      const current = new Set(Object.keys(bundle).map((name) => name.split('/')[1]));
      for (const entry of readdirSync(join(dir, 'assets'))) {
        if (current.has(entry.replace(/\.(gz|br)(\.\d+)?$/, ''))) continue;
        rmSync(join(dir, 'assets', entry), { force: true, recursive: true });
      }
    },
  };
}
