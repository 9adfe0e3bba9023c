import { expect, test } from 'vitest';
import { run } from '../../support/process.ts';

const FLAGS = ['--import', import.meta.resolve('tsx'), '--input-type=module'];
const sourceOf = (name) => new URL(`../../../src/cli/${name}.ts`, import.meta.url);

/** V8's settings are for a whole process, so each script has its own. */
async function printedBy(script) {
  const { stdout, stderr } = await run({ command: process.execPath, args: [...FLAGS, '--eval', script] });
  expect(stdout, stderr).not.toBe('');
  expect(stderr, 'flags that V8 does not know').not.toMatch(/flag/i);
  return JSON.parse(stdout);
}

test('in a burst the young generation grows to 8 MB and no further, though no more requests come', async () => {
  const megabytes = await printedBy(`
    import { setTimeout } from 'node:timers/promises';
    import { getHeapSpaceStatistics } from 'node:v8';
    import { HeapBursts, keepHeapLean } from '${sourceOf('lean-heap')}';
    keepHeapLean();
    new HeapBursts().grow();
    const kept = [];
    for (let step = 0; step < 40; step++) {
      kept.push(Array.from({ length: 10_000 }, (_, index) => ['p', 'key ' + index]));
      await setTimeout(25);
    }
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
    console.log(JSON.stringify((young.space_used_size + young.space_available_size) / 2 ** 20));`);
  expect(Math.round(megabytes)).toBe(8);
});

const hasGlibc = 'glibcVersionRuntime' in process.report.getReport().header;

test.runIf(hasGlibc)('memory freed between blocks that are still in use goes back to the system', async () => {
  const { before, after } = await printedBy(`
    import { setTimeout } from 'node:timers/promises';
    import koffi from '${import.meta.resolve('koffi')}';
    import { trimMallocRegularly } from '${sourceOf('trim-malloc')}';
    const megabytes = () => process.memoryUsage.rss() / 2 ** 20;
    const libc = koffi.load('libc.so.6');
    const [strdup, free] = ['void *strdup(const char *)', 'void free(void *)'].map((call) => libc.func(call));
    const text = 'x'.repeat(32 << 10);
    const blocks = Array.from({ length: 3200 }, () => strdup(text));
    for (const [index, block] of blocks.entries()) if (index % 50 !== 49) free(block);
    const before = megabytes();
    trimMallocRegularly();
    for (let tries = 0; tries < 200 && megabytes() > before - 70; tries++) await setTimeout(100);
    console.log(JSON.stringify({ before, after: megabytes() }));`);
  expect(before - after).toBeGreaterThanOrEqual(70);
});
