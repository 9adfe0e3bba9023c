import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { request } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { ROOT } from '../support/paths.ts';
import { acceptsConnections } from '../support/ports.ts';
import { Child, run } from '../support/process.ts';
import { until } from '../support/wait.ts';

function processTable() {
  return execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith('Z'));
}

function descendants(pid, table = processTable()) {
  return table
    .filter(([, parent]) => parent === String(pid))
    .flatMap(([child]) => [child, ...descendants(child, table)]);
}

async function startDemo(command, args) {
  const demo = new Child('demo', { command, args, cwd: ROOT, env: { XDG_CACHE_HOME: process.env.XDG_CACHE_HOME } });
  await until('the demo to come up', () => demo.stdout.includes('Ctrl-C stops') || !demo.running, 80_000);
  expect(demo.running, demo.output).toBe(true);
  return demo;
}

async function expectNothingLeftAfter(demo, signal) {
  const started = descendants(demo.pid);
  const ports = [...demo.stdout.matchAll(/\/\/127\.0\.0\.1:(\d+)/g)].map(([, port]) => Number(port));
  const folder = /cd '(.+)'/.exec(demo.stdout)[1];
  expect(started.length).toBeGreaterThanOrEqual(2);

  demo.signal(signal);
  await demo.exited;

  await expect.poll(() => processTable().filter(([pid]) => started.includes(pid))).toEqual([]);
  expect(await Promise.all(ports.map(acceptsConnections))).not.toContain(true);
  expect(existsSync(folder)).toBe(false);
}

// Not `npm run demo`, whose build would replace the page's files under the suites that run beside this one.
const DEMO = [process.execPath, ['--import', 'tsx', 'test/demo/main.ts']] as const;

describeWith(['livekit'], 'the demo', () => {
  test('admits a member, refuses a stranger, prints things to try that work, and ends on Ctrl-C', async () => {
    const demo = await startDemo(...DEMO);
    expect(demo.stdout).toMatch(/200, a token for the role "speaker"\n\s+LiveKit accepted it, and let in [0-9a-f]{64}/);
    expect(demo.stdout).toContain('403 not_a_member');

    for (const label of ['As the host', 'As a guest', 'as a guest would get it']) {
      const page = await request(new RegExp(`${label}\\s+(http\\S+)`).exec(demo.stdout)[1]);
      expect([page.status, page.headers.get('content-type')]).toEqual([200, expect.stringContaining('text/html')]);
    }

    const [cd, ...commands] = demo.stdout.match(/^ {2}(cd|\.\/usher) .*/gm);
    const results = [];
    for (const command of commands)
      results.push(await run({ command: '/bin/sh', args: ['-c', `${cd} && ${command}`] }));
    expect(results.map(({ code }) => code)).toEqual([0, 1, 0, 0, 0]);
    expect(JSON.parse(results[1].stdout).error).toBe('not_a_member');
    expect(JSON.parse(results[3].stdout).role).toBe('speaker');

    await expectNothingLeftAfter(demo, 'SIGINT');
    expect(await demo.exited).toEqual({ code: 0, signal: null });
  });

  test('leaves nothing behind when it is killed', async () => {
    await expectNothingLeftAfter(await startDemo(...DEMO), 'SIGKILL');
  });
});
