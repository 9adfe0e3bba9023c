import { setFlagsFromString } from 'node:v8';

// V8 consults these as it goes, so they work from inside the process, however it was started. Flags that it reads
// only once, such as the collector's threads, crash it when changed here.
const FLAGS = [
  '--optimize-for-size',
  '--semi-space-growth-factor=1',
  // A heap that is collected this often would otherwise compile the same functions again and again.
  '--no-flush-bytecode',
  // The two middle compilers: Sparkplug costs about 4 MB, and newer Nodes' Maglev about 20.
  '--no-sparkplug',
  '--no-maglev',
];

/** Has V8 favour a small heap. Call it before loading anything large. */
export function keepHeapLean(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
