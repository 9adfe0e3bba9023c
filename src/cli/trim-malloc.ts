import { createRequire } from 'node:module';

/** A trim takes about a millisecond. */
const TRIM_EVERY_MS = 5000;

/** glibc keeps what was freed in the middle of its heap, 5 MB or more here, until it is asked to give it back. */
export function trimMallocRegularly(): void {
  try {
    const koffi: typeof import('koffi') = createRequire(import.meta.url)('koffi');
    const trim = koffi.load('libc.so.6').func('int malloc_trim(size_t)');
    setInterval(() => trim(0), TRIM_EVERY_MS).unref();
  } catch {
    // Another C library, which has no such call.
  }
}
