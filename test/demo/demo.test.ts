import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { findComponent } from '../support/components/find.mjs';
import { describeWith } from '../support/needs.ts';
import { acceptsConnections } from '../support/ports.ts';
import { run } from '../support/process.ts';
import { descendantsOf, livingProcesses } from '../support/process-table.ts';
import { openSignal } from '../support/signal.ts';
import { tempDir } from '../support/temp.ts';
import { startDemo } from './support.ts';

async function expectNothingLeftAfter(demo, end) {
  const started = descendantsOf(demo.pid).map(({ pid }) => pid);
  const ports = [...demo.stdout.matchAll(/\/\/127\.0\.0\.1:(\d+)/g)].map(([, port]) => Number(port));
  const folder = /cd '(.+)'/.exec(demo.stdout)[1];
  expect(started.length).toBeGreaterThanOrEqual(2);

  end();
  await demo.exited;

  await expect.poll(() => livingProcesses().filter(({ pid }) => started.includes(pid))).toEqual([]);
  expect(await Promise.all(ports.map(acceptsConnections))).not.toContain(true);
  await expect.poll(() => existsSync(folder)).toBe(false);
}

describeWith(['livekit'], 'usher demo', () => {
  test('prints things to try that work, names no outside server, and ends on Ctrl-C', async () => {
    // The settings of a real deployment must not reach it.
    const DATA_DIR = tempDir('real');
    const demo = await startDemo({ DATA_DIR });

    const [cd, ...commands] = demo.stdout.match(/^ {2}(cd|\.\/usher) .*/gm);
    const results = [];
    for (const command of commands)
      results.push(await run({ command: '/bin/sh', args: ['-c', `${cd} && ${command}`] }));
    expect(results.map(({ code }) => code)).toEqual([0, 1, 0, 0]);
    expect(JSON.parse(results[1].stdout).error).toBe('not_a_member');

    const session = await openSignal(JSON.parse(results[0].stdout));
    session.close();
    expect(session.join.participant.name).toBe('Ada');
    const iceHosts = session.join.iceServers.flatMap(({ urls }) => urls.map((url) => url.split(':')[1]));
    expect(new Set(iceHosts)).toEqual(new Set(['127.0.0.1']));
    expect(readdirSync(DATA_DIR)).toEqual([]);
    const settings = readFileSync(`${/cd '(.+)'/.exec(cd)[1]}/.env`, 'utf8');
    expect(settings).toContain(`RECORDING=${findComponent('ffmpeg') ? 'on' : 'off'}`);

    await expectNothingLeftAfter(demo, () => demo.signal('SIGINT'));
    expect(await demo.exited).toEqual({ code: 0, signal: null });
  });

  test('leaves nothing behind when it is killed', { tags: 'long' }, async () => {
    const demo = await startDemo();
    await expectNothingLeftAfter(demo, () => demo.signal('SIGKILL'));
  });

  test('stops, and says why, when LiveKit ends', { tags: 'long' }, async () => {
    const demo = await startDemo();
    const livekit = descendantsOf(demo.pid).find(({ name }) => name.includes('livekit'));
    await expectNothingLeftAfter(demo, () => process.kill(livekit.pid, 'SIGKILL'));
    expect((await demo.exited).code).toBe(1);
    expect(demo.stderr).toContain('LiveKit ended');
  });
});
