// @module-tag long
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { openRecordingFiles } from '../../src/recording/files/open.ts';
import { describeWith } from '../support/needs.ts';
import { usher } from '../support/operator.ts';
import { startS3 } from '../support/s3.ts';
import { tempDir } from '../support/temp.ts';
import { ownStack } from '../support/use-stack.ts';
import { childrenOf } from './support/processes.ts';
import { newCall, PATIENCE_MS } from './support/recorded-call.ts';

describeWith(['livekit', 'ffmpeg', 's3'], 'after a backup from the middle of a recording is restored', () => {
  test.for(['folder', 'bucket'])(
    'the next call is not recorded, and the file plays once it is back in its %s',
    { timeout: 200_000 },
    async (place) => {
      const s3 = place === 'bucket' ? await startS3() : undefined;
      onTestFinished(() => s3?.kill());
      const stack = await ownStack({ env: { RECORDING: 'on', ...s3?.env } });
      const { alice, operator } = stack;
      const { call, room } = await newCall(stack, onTestFinished);
      const options = { env: operator.env, cwd: tempDir() };
      await call.join(alice, 400);
      await call.order('start-recording');
      await call.captured(400);
      expect((await usher(['backup', 'copy'], options)).code).toBe(0);
      await call.order('stop-recording');
      const made = await call.result();

      await operator.stop();
      const recordingsDir = `${operator.dataDir}/recordings`;
      const store = await openRecordingFiles({ recordingsDir, recordingsS3: s3?.settings });
      await store.remove(`${made.id}.m4a`);
      expect((await usher(['restore', 'copy'], options)).stderr).toContain('No call is recorded');
      await (await operator.start()).waitUntilReady();
      // Alice is in the call all along, so a recorder would be wanted at once.
      const failed = { status: 'failed', problem: { message: expect.stringContaining('missing') } };
      await expect.poll(() => call.recordings(), { timeout: PATIENCE_MS }).toMatchObject([failed]);
      expect([childrenOf(operator, room).length, (await call.notices()).recording]).toEqual([1, false]);
      expect(await store.list('')).toEqual([]);

      await store.put(`${made.id}.m4a`, readFileSync(made.file));
      const back = await call.result();
      expect(back).toMatchObject({ id: made.id, size: made.size, problem: null });
      expect(back.duration).toBeCloseTo(made.duration, 0);
      expect(readFileSync(back.file).equals(readFileSync(made.file))).toBe(true);
    },
  );
});
