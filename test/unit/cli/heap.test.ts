import { expect, test } from 'vitest';
import { run } from '../../support/process.ts';

const SOURCE = new URL('../../../src/cli/lean-heap.ts', import.meta.url);

// V8's settings are for a whole process, so the script has its own.
test('V8 knows every flag, and the young generation does not grow however much survives', async () => {
  const script = `
    import { getHeapSpaceStatistics } from 'node:v8';
    import { keepHeapLean } from '${SOURCE}';
    function youngMegabytes() {
      const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
      return Math.round((young.space_used_size + young.space_available_size) / 2 ** 20);
    }
    keepHeapLean();
    const before = youngMegabytes();
    const kept = Array.from({ length: 400_000 }, (_, index) => ['p', 'key ' + index]);
    console.log(JSON.stringify({ before, after: youngMegabytes(), kept: kept.length }));`;
  const args = ['--import', import.meta.resolve('tsx'), '--input-type=module', '--eval', script];
  const { stdout, stderr } = await run({ command: process.execPath, args });
  expect(stderr).not.toMatch(/flag|error/i);
  const { before, after } = JSON.parse(stdout);
  expect(after).toBeLessThanOrEqual(before);
});
