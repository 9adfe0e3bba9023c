// @module-tag long
import { spawnSync } from 'node:child_process';
import { rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { startS3 } from '../support/s3.ts';
import { tempDir } from '../support/temp.ts';
import { ownStack } from '../support/use-stack.ts';
import { secondsOfTone } from './media/inspect.ts';
import { newCall } from './support/recorded-call.ts';

const PATIENT = { timeout: 240_000 };
const MB = 2 ** 20;

/** Leaves so many bytes free. */
function fill(disk: string, leaving: number) {
  rmSync(join(disk, 'filler'), { force: true });
  const { bavail, bsize } = statfsSync(disk);
  try {
    writeFileSync(join(disk, 'filler'), Buffer.alloc(leaving > 0 ? bavail * bsize - leaving : 32 * MB));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
  }
}

describeWith(['livekit', 'ffmpeg', 's3'], 'the limits of recording', () => {
  const mounted: string[] = [];
  afterAll(() => {
    for (const disk of mounted) spawnSync('umount', ['--lazy', disk]);
  });

  /** Undefined where this user may not mount one. */
  function smallDisk() {
    const disk = tempDir('disk');
    if (spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=24m', 'tmpfs', disk]).status !== 0) return undefined;
    mounted.push(disk);
    return disk;
  }

  test.concurrent('MAX_RECORDERS and RECORDINGS_MAX_GB hold', PATIENT, async ({ expect, onTestFinished }) => {
    const env = { RECORDING: 'on', MAX_RECORDERS: '1', RECORDINGS_MAX_GB: '0.00003' };
    const stack = await ownStack({ env }, onTestFinished);
    const { call: one } = await newCall(stack, onTestFinished);
    const { call: other } = await newCall(stack, onTestFinished);
    await Promise.all([one.join(stack.alice, 400), other.join(stack.alice, 400)]);
    const answers = await Promise.all([one.send('start-recording'), other.send('start-recording')]);
    expect(answers.map(outcome).sort()).toEqual(['200', '429 limit_reached']);
    expect(answers.map(({ text }) => text).join()).toContain('MAX_RECORDERS');
    const [call, refused] = answers[0].status === 200 ? [one, other] : [other, one];

    const { id, file, problem } = await call.result();
    expect(problem?.code).toBe('quota');
    expect(await secondsOfTone(file, 400)).toBeGreaterThan(0);
    await expect.poll(() => call.notices()).toMatchObject({ recording: false, recording_problem: 'quota' });
    const answer = await refused.send('start-recording');
    expect([outcome(answer), answer.text]).toEqual(['429 limit_reached', expect.stringContaining('RECORDINGS_MAX_GB')]);
    expect(outcome(await stack.operator.signed(stack.alice, 'DELETE', `/recordings/${id}`))).toBe('200');
    await refused.order('start-recording');
  });

  test.concurrent(
    'a disk that fills leaves a file, and the state its room',
    PATIENT,
    async ({ expect, onTestFinished, skip }) => {
      const disk = smallDisk() ?? skip('it takes root to mount a small disk');
      const stack = await ownStack({ env: { RECORDING: 'on', DATA_DIR: join(disk, 'data') } }, onTestFinished);
      const { call } = await newCall(stack, onTestFinished);
      await call.join(stack.alice, 400);
      await call.order('start-recording');
      await call.captured(400);
      fill(disk, 7 * MB);
      const { file, problem } = await call.result();
      expect(problem?.code).toBe('disk_full');
      expect(await secondsOfTone(file, 400)).toBeGreaterThan(0.7);
      expect(outcome(await call.send('start-recording'))).toBe('429 limit_reached');
      expect(stack.operator.output).not.toContain('cannot write to the database');

      // Filled to the last byte, by something else: one part is kept as it is, and two wait for room to be joined.
      fill(disk, 16 * MB);
      const { call: single } = await newCall(stack, onTestFinished);
      const { call: double } = await newCall(stack, onTestFinished);
      await Promise.all([single.join(stack.alice, 400), double.join(stack.alice, 400)]);
      await Promise.all([single.order('start-recording'), double.order('start-recording')]);
      await double.captured(400);
      process.kill(double.recorder(), 'SIGKILL');
      await expect.poll(() => double.parts(), { timeout: 60_000 }).toHaveLength(2);
      await double.join(stack.bob, 800);
      await Promise.all([single.captured(400), double.captured(800)]);
      fill(disk, 0);
      expect(await secondsOfTone((await single.result()).file, 400)).toBeGreaterThan(0.7);
      await expect
        .poll(() => double.recordings())
        .toMatchObject([{ status: 'failed', problem: { code: 'disk_full' } }]);
      fill(disk, 16 * MB);
      const joined = await double.result();
      expect(await secondsOfTone(joined.file, 800)).toBeGreaterThan(0.7);
      expect(joined.problem?.message).toMatch(/was ended/);
    },
  );

  test.concurrent('a failed upload is told, and tried again', PATIENT, async ({ expect, onTestFinished }) => {
    const s3 = await startS3();
    const stack = await ownStack({ env: { RECORDING: 'on', ...s3.env } }, onTestFinished);
    const { call } = await newCall(stack, onTestFinished);
    await call.join(stack.alice, 400);
    await call.order('start-recording');
    await call.captured(400);
    await s3.kill();
    await call.order('stop-recording');
    await call.waitForProblem('upload_failed');
    expect(await call.recordings()).toMatchObject([{ status: 'failed', problem: { code: 'upload_failed' } }]);

    await stack.operator.restart();
    await s3.start();
    const { file, problem } = await call.result();
    expect([problem, (await secondsOfTone(file, 400)) > 0.7]).toEqual([null, true]);
    await call.waitForProblem(null);
    await s3.kill();
  });
});
