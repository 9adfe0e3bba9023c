import { defineConfig } from 'vite';
import { precompress, removeOldAssets } from './build/asset-files.ts';
import { blurFiles } from './build/blur-files.ts';
import { BUILD_TARGETS } from './build/browsers.ts';
import { translations } from './i18n/build/plugin.ts';

export default defineConfig({
  // Relative, because only the server knows the path in OPERATOR_URL.
  base: './',
  plugins: [translations(), blurFiles(), precompress(), removeOldAssets()],
  build: {
    target: BUILD_TARGETS,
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
