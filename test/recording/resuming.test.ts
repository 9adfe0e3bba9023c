// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { groupOf, procFile } from '../support/process-table.ts';
import { ownStack } from '../support/use-stack.ts';
import { sleep } from '../support/wait.ts';
import { probe, secondsOfTone } from './media/inspect.ts';
import { newCall } from './support/recorded-call.ts';

describeWith(['livekit', 'ffmpeg'], 'a recording', () => {
  test('goes on after each of its processes is killed, and ends as one file', { timeout: 360_000 }, async () => {
    const stack = await ownStack({ env: { RECORDING: 'on' } });
    const { alice, bob, livekit, operator } = stack;
    const { call, room } = await newCall(stack, onTestFinished);
    // Less than a second is not listed as a gap, and a fast machine restarts sooner.
    async function outage(server) {
      await server.kill();
      await sleep(1500);
      await server.start();
    }
    const faults = [
      () => process.kill(call.recorder(), 'SIGKILL'),
      () => process.kill(groupOf(call.recorder()).find((pid) => pid !== call.recorder()) as number, 'SIGKILL'),
      () => outage(operator),
      () => outage(livekit).then(() => livekit.waitForRoom(room.address)),
    ];

    let speaker = await call.join(alice, 400);
    await call.order('start-recording');
    const heard = new Map([[400, await call.captured(400)]]);
    expect(procFile(operator.pid, 'maps')).not.toContain('rtc-node');
    expect(procFile(call.recorder(), 'maps')).toContain('rtc-node');
    expect(procFile(call.recorder(), 'environ')).not.toContain(livekit.apiSecret);
    for (const [at, fault] of faults.entries()) {
      const [hz, killed, before] = [800 + 400 * at, call.recorder(), speaker];
      await fault();
      await expect.poll(() => groupOf(killed), { timeout: 60_000 }).toEqual([]);
      speaker = await call.join(at % 2 ? alice : bob, hz);
      void before.leave().catch(() => {});
      heard.set(hz, await call.captured(hz));
    }
    expect((await call.notices()).recording).toBe(true);

    // The last part is left by a crash, and the call empties while no operator runs.
    await operator.kill();
    await call.hangUp();
    await operator.start();
    const { file, duration, problem, gaps } = await call.result();
    for (const [hz, seconds] of heard) expect(await secondsOfTone(file, hz), `${hz} Hz`).toBeGreaterThan(0.7 * seconds);
    expect(await secondsOfTone(file, 2000, 0, 4)).toBe(0);
    expect(await secondsOfTone(file, 400, duration - 2)).toBe(0);
    expect((await probe(file)).duration).toBeCloseTo(duration, 0);
    expect(problem).toBeNull();
    // One for each fault. The last crash may leave one too.
    expect(gaps.length).toBeGreaterThanOrEqual(4);
    for (const { at } of gaps) expect(at).toBeLessThanOrEqual(duration + 0.01);
    await expect.poll(() => call.notices()).toMatchObject({ recording: false, recording_problem: null });
  });
});
