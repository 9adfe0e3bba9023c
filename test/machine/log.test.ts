// @module-tag long
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { USHER } from '../support/paths.ts';
import { Child } from '../support/process.ts';
import { tempDir } from '../support/temp.ts';
import { useStack } from '../support/use-stack.ts';

const LOG_OUTPUT = new URL('../../dist/cli/log-output.js', import.meta.url);

describeWith(['livekit'], 'the log', () => {
  const stack = useStack({ start: false });

  async function serve(script: string) {
    const { env, cwd } = stack.operator;
    const child = new Child('operator', { command: 'sh', args: ['-c', script, process.execPath, USHER], env, cwd });
    onTestFinished(() => child.kill());
    await stack.admit(stack.bob);
    return child;
  }

  async function expectToServe() {
    expect(await stack.outcome(stack.stranger)).toBe('403 not_a_member');
    expect([outcome(await stack.operator.request('/live')), await stack.outcome(stack.bob)]).toEqual(['200', '200']);
  }

  test('in a file that cannot grow, holds up nothing, and goes on when there is space', async () => {
    const file = join(tempDir('log'), 'usher.log');
    writeFileSync(file, '');
    // Sparse, and past the limit whether the shell counts blocks of 512 or 1024 bytes.
    truncateSync(file, 16 << 20);
    const child = await serve(`ulimit -f 16384; exec "$0" "$1" serve >> '${file}' 2>&1`);
    await expectToServe();
    truncateSync(file, 0);
    await expect.poll(() => readFileSync(file, 'utf8')).toMatch(/"msg":"listening".*not_a_member/s);
    expect(await child.stop()).toEqual({ code: 0, signal: null });
  });

  test('in a closed pipe, holds up neither requests nor a stop', async () => {
    const child = await serve('exec "$0" "$1" serve');
    child.process.stdout.destroy();
    await expectToServe();
    expect(await child.stop()).toEqual({ code: 0, signal: null });
  });

  test('in a pipe that is not read, keeps a bounded number of whole lines, and counts the rest', async () => {
    const script = `
      const { log } = (await import('${LOG_OUTPUT}')).openLog('info');
      for (let line = 0; line < 20000; line++) log.info({ line }, 'x'.repeat(1000));
      console.error('all logged');
      setInterval(() => {}, 1000);`;
    const child = new Child('logger', { command: process.execPath, args: ['--input-type=module', '-e', script] });
    onTestFinished(() => child.kill());
    child.process.stdout.pause();
    await expect.poll(() => child.stderr).toContain('all logged');
    child.process.stdout.resume();
    await expect.poll(() => child.stdout.endsWith('"log lines dropped"}\n')).toBe(true);

    const lines = child.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const dropped = lines.pop().lines;
    expect(lines.map(({ line }) => line)).toEqual([...Array(20000 - dropped).keys()]);
    expect(lines.length).toBeLessThan(5000);
  });
});
