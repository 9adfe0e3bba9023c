import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const NODE_MAJOR = Number.parseInt(process.versions.node, 10);

// V8 consults these as it goes, so they work from inside the process, however it was started. Flags that it reads
// only once, such as the size of its thread pool or of the young generation, crash it or do nothing when changed here.
const ALWAYS = [
  // A heap that is collected this often would otherwise compile the same functions again and again.
  '--no-flush-bytecode',
  // Newer Nodes' middle compiler costs about 20 MB.
  '--no-maglev',
  // A young collection takes under a millisecond here, and waking other threads to share it costs more than that.
  '--no-parallel-scavenge',
  '--no-concurrent-array-buffer-sweeping',
  // At V8's own threshold, a token's path is not optimised until some twenty thousand requests have come.
  NODE_MAJOR === 20 ? '--interrupt-budget=30000' : '--invocation-count-for-turbofan=1000',
  // Pages that a collection has emptied would otherwise be kept for 8 s or more.
  ...(NODE_MAJOR === 26 ? ['--memory-pool-timeout=1'] : []),
];
const LEAN = ['--optimize-for-size', '--semi-space-growth-factor=1', '--no-sparkplug', '--heap-growing-percent=0'];
const ROOMY = ['--no-optimize-for-size', '--semi-space-growth-factor=2', '--sparkplug', '--heap-growing-percent=30'];

const BURST_REQUESTS = 200;
const BURST_WITHIN_MS = 1000;
const CALM_AFTER_MS = 10_000;
/** It doubles, so it stops at 8 MB. */
const MAX_YOUNG_BYTES = 6 << 20;
const YOUNG_CHECK_MS = 20;

function setFlags(flags: string[]): void {
  for (const flag of flags) setFlagsFromString(flag);
}

/** What fits between two young collections. V8's versions disagree on whether `space_size` counts the spare half. */
function youngBytes(): number {
  const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
  return young ? young.space_used_size + young.space_available_size : 0;
}

/** Has V8 favour a small heap. Call it before loading anything large. */
export function keepHeapLean(): void {
  setFlags([...ALWAYS, ...LEAN]);
}

/** An idle process might not collect for hours. */
function shrink(): void {
  setFlags([...LEAN, '--expose-gc']);
  runInNewContext('gc')();
}

/** Lets the heap grow while work comes in a burst, and shrinks it afterwards. Kept lean, a token costs two thirds more. */
export class HeapBursts {
  private requests = 0;
  private countedSince = 0;
  private isRoomy = false;
  private calm: NodeJS.Timeout | undefined;

  onRequest(): void {
    if (++this.requests % BURST_REQUESTS !== 0) return;
    if (performance.now() - this.countedSince < BURST_WITHIN_MS) this.grow();
    this.countedSince = performance.now();
  }

  grow(): void {
    this.shrinkWhenCalm();
    if (this.isRoomy) return;
    this.isRoomy = true;
    setFlags(ROOMY);
    this.limitYoung();
  }

  shrinkWhenCalm(): void {
    this.calm = this.calm?.refresh() ?? setTimeout(() => this.onCalm(), CALM_AFTER_MS).unref();
  }

  /** By the clock, since it also grows when no request comes: a sweep can double it twice. */
  private limitYoung(): void {
    if (youngBytes() >= MAX_YOUNG_BYTES) setFlagsFromString('--semi-space-growth-factor=1');
    else if (this.isRoomy) setTimeout(() => this.limitYoung(), YOUNG_CHECK_MS).unref();
  }

  private onCalm(): void {
    this.isRoomy = false;
    shrink();
  }
}
