import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { ownStack } from '../support/use-stack.ts';
import { framesOf, probe, secondsOfTone } from './media/inspect.ts';
import { showColour } from './media/publish.ts';
import { newCall, PATIENCE_MS } from './support/recorded-call.ts';

/** Longer than the sound is held back. A busy machine drops frames, so this is waited for and no rate is asserted. */
const FRAMES_IN_A_ROW = 15;
/** A still picture is repeated less often than this. */
const PAUSE_MS = 290;

/** The most frames in a row that each bring a new picture without a pause. */
async function longestMovement(file: string) {
  const frames = await framesOf(file);
  let [run, longest] = [0, 0];
  for (const [at, { ms, light }] of frames.entries()) {
    const before = frames[at - 1];
    run = before && ms - before.ms < PAUSE_MS && light !== before.light ? run + 1 : 0;
    longest = Math.max(longest, run);
  }
  return longest;
}

describeWith(['livekit', 'ffmpeg'], 'a video call', () => {
  test('is recorded from Start to Stop, and plays with its movement and sound', async () => {
    const stack = await ownStack({ env: { RECORDING: 'on' } });
    const { call } = await newCall(stack, onTestFinished, { type: 'video' });
    await showColour(await call.join(stack.alice, 400), 'black', { moving: true });
    await call.order('start-recording');
    await expect.poll(() => call.notices()).toMatchObject({ recording: true });
    await call.captured(400);
    const [part] = await call.parts();
    await expect.poll(() => longestMovement(part), { timeout: PATIENCE_MS }).toBeGreaterThanOrEqual(FRAMES_IN_A_ROW);
    await call.order('stop-recording');

    const { file, type, duration, problem } = await call.result();
    expect([type, problem]).toEqual(['video', null]);
    expect(await probe(file)).toMatchObject({
      duration: expect.closeTo(duration, 0),
      streams: [{ codec_name: 'h264', width: 1280, height: 720, level: 31 }, { codec_name: 'aac' }],
    });
    expect(await longestMovement(file)).toBeGreaterThanOrEqual(FRAMES_IN_A_ROW);
    expect(await secondsOfTone(file, 400)).toBeGreaterThan(0.7);
    expect(stack.operator.output).not.toContain('Names cannot be drawn');
    await expect.poll(() => call.notices()).toMatchObject({ recording: false, recording_problem: null });
  });
});
