import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import { defineConfig, type Plugin } from 'vite';
import { translations } from './i18n/build/plugin.ts';

/** Compresses at build time, so that the server only copies bytes. */
function precompress(): Plugin {
  return {
    name: 'precompress',
    writeBundle({ dir = '' }, bundle) {
      for (const name of Object.keys(bundle).filter((file) => file.startsWith('assets/'))) {
        const path = join(dir, name);
        const bytes = readFileSync(path);
        writeFileSync(`${path}.gz`, gzipSync(bytes));
        writeFileSync(`${path}.br`, brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 9 } }));
      }
    },
  };
}

/** In place of emptying the folder first, which would leave a running server with no page during the build. */
function removeOldAssets(): Plugin {
  return {
    name: 'remove-old-assets',
    writeBundle({ dir = '' }, bundle) {
      for (const file of readdirSync(join(dir, 'assets'))) {
        if (!(`assets/${file.replace(/\.(gz|br)$/, '')}` in bundle)) rmSync(join(dir, 'assets', file), { force: true });
      }
    },
  };
}

export default defineConfig({
  // Relative, because only the server knows the path in OPERATOR_URL.
  base: './',
  plugins: [translations(), precompress(), removeOldAssets()],
  build: {
    outDir: '../../dist/web',
    emptyOutDir: false,
    // The Content-Security-Policy allows no data: URLs.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1000,
    // The icons carry "use client", which means nothing outside a React server.
    rolldownOptions: { checks: { moduleLevelDirective: false } },
    license: { fileName: 'licenses.md' },
  },
});
