import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import type { Plugin } from 'vite';

const LARGE_BYTES = 1_000_000;

const COMPRESSORS = {
  gz: (bytes: Buffer) => gzipSync(bytes),
  br: (bytes: Buffer) =>
    brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: bytes.length > LARGE_BYTES ? 5 : 9 } }),
};

/** Compresses at build time, so that the server only copies bytes. A path holds its content's hash, so once is enough. */
export function precompress(): Plugin {
  return {
    name: 'precompress',
    writeBundle({ dir = '' }, bundle) {
      for (const name of Object.keys(bundle).filter((file) => file.startsWith('assets/'))) {
        for (const [suffix, compress] of Object.entries(COMPRESSORS)) {
          const path = join(dir, `${name}.${suffix}`);
          if (existsSync(path)) continue;
          // A build that is interrupted must not leave half a file for the next one to keep.
          const partial = `${path}.${process.pid}`;
          writeFileSync(partial, compress(readFileSync(join(dir, name))));
          renameSync(partial, path);
        }
      }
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
