import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Plugin } from 'vite';

const { resolve } = createRequire(import.meta.url);
const read = (path: string) => readFileSync(resolve(`@shiguredo/virtual-background/${path}`));

// Not the engine without SIMD: it is 6 MB more, for browsers that are too slow for it.
const FILES = [
  'selfie_segmentation.binarypb',
  'selfie_segmentation.tflite',
  'selfie_segmentation_landscape.tflite',
  'selfie_segmentation_solution_simd_wasm_bin.js',
  'selfie_segmentation_solution_simd_wasm_bin.wasm',
];

/** MediaPipe asks for its files by fixed names, so the hash that lets them be cached for good is in their folder's. */
export function blurFiles(): Plugin {
  const files = FILES.map((name) => ({ name, source: read(`dist/${name}`) }));
  const hash = files.reduce((sum, { source }) => sum.update(source), createHash('sha256'));
  const folder = `blur-${hash.digest('hex').slice(0, 8)}`;
  return {
    name: 'blur-files',
    config: () => ({ define: { BLUR_FOLDER: JSON.stringify(folder) } }),
    generateBundle() {
      for (const { name, source } of files)
        this.emitFile({ type: 'asset', fileName: `assets/${folder}/${name}`, source });
      const notices = readFileSync(new URL('../effects/licenses.md', import.meta.url));
      this.emitFile({ type: 'asset', fileName: 'licenses-of-effects.md', source: notices });
    },
  };
}
