import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './paths.ts';
import { run } from './process.ts';
import { tempDir } from './temp.ts';

function runSuiteWithoutCaddy(env) {
  const cwd = tempDir();
  const suite = `
    import { describeWith } from ${JSON.stringify(join(ROOT, 'test/support/needs.ts'))};
    describeWith(['caddy'], 'the proxy', () => test('runs', () => {}));`;
  writeFileSync(join(cwd, 'proxy.test.ts'), suite);
  const args = [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run', '--globals'];
  return run({ command: process.execPath, args, cwd, env: { PATH: cwd, NO_COLOR: '1', ...env } });
}

test('a suite that lacks a component is skipped, with how to get it', async () => {
  const { code, output } = await runSuiteWithoutCaddy({});
  expect(output).toMatch(/!!! SKIPPED "the proxy".*apt-get install caddy/);
  expect(code).toBe(0);
});

test('with CI=true it fails', async () => {
  const { code, output } = await runSuiteWithoutCaddy({ CI: 'true' });
  expect(output).toMatch(/caddy is missing.*apt-get install caddy/);
  expect(code).toBe(1);
});
