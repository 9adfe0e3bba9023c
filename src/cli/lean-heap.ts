import { setFlagsFromString } from 'node:v8';

const NODE_MAJOR = Number.parseInt(process.versions.node, 10);

// V8 consults these as it goes, so they work from inside the process, however it was started. Flags that it reads
// only once, such as the size of its thread pool or of the young generation, crash it or do nothing when changed here.
const FOR_SIZE = [
  '--optimize-for-size',
  // The young generation stays as small as it starts.
  '--semi-space-growth-factor=1',
  // Newer Nodes' middle compiler costs about 20 MB.
  '--no-maglev',
  // Pages that a collection has emptied would otherwise be kept for 8 s or more.
  ...(NODE_MAJOR === 26 ? ['--memory-pool-timeout=1'] : []),
];
/** These win back some of the speed that a small heap costs. */
const FOR_SPEED = [
  // A heap that is collected this often would otherwise compile the same functions again and again.
  '--no-flush-bytecode',
  // A young collection takes under a millisecond here, and waking other threads to share it costs more than that.
  '--no-parallel-scavenge',
  '--no-concurrent-array-buffer-sweeping',
  // At V8's own threshold, a token's path is not optimised until some twenty thousand requests have come.
  NODE_MAJOR === 20 ? '--interrupt-budget=30000' : '--invocation-count-for-turbofan=1000',
];

/** Has V8 favour a small heap. Call it once, before loading anything large. */
export function keepHeapLean(): void {
  for (const flag of [...FOR_SIZE, ...FOR_SPEED]) setFlagsFromString(flag);
}
