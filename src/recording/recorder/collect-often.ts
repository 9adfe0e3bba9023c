import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const EVERY_MS = 300;

/**
 * Each decoded frame is a new buffer outside the heap. Left alone, V8 lets tens of megabytes of them pile up and then
 * collects the whole heap, about once a second. A young collection frees them for much less.
 */
export function collectFramesOften(): void {
  setFlagsFromString('--expose-gc');
  const collect: (options: { type: 'minor' }) => void = runInNewContext('gc');
  setInterval(() => collect({ type: 'minor' }), EVERY_MS).unref();
}
