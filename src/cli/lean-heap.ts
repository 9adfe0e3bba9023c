import { setFlagsFromString } from 'node:v8';

/**
 * Has V8 favour a small heap. These flags are read as the heap grows, so they work from inside the process,
 * however it was started. Call this before loading anything large. Bytecode is kept, or a heap collected this often
 * would compile the same functions again and again.
 */
export function keepHeapLean(): void {
  for (const flag of ['--optimize-for-size', '--semi-space-growth-factor=1', '--no-flush-bytecode'])
    setFlagsFromString(flag);
}
