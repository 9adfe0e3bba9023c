// The real encoder and ffmpeg on a clock of the test's, so that a busy machine changes nothing in the file.
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Encoder, FRAMES_A_SECOND } from '../../src/recording/recorder/encoder.ts';
import { joinParts } from '../../src/recording/recorder/join-parts.ts';
import { SAMPLE_RATE } from '../../src/recording/recorder/mixer.ts';
import { describeWith } from '../support/needs.ts';
import { tempDir } from '../support/temp.ts';
import { damageIn, framesOf, probe, soundOf } from './media/inspect.ts';

/** A frame is more than a pipe holds. */
const SIZE = { width: 640, height: 360 };
/** As in the recorder, where the mix waits for late voices. */
const SOUND_BEHIND_MS = 700;
const BEEP_AT_MS = 1000;
/** The file begins with AAC's lead-in, of 21 ms. */
const within25 = (ms: number) => expect.closeTo(ms, -1.7);

/** The times of a moving camera's frames. */
function ticks(fromMs: number, toMs: number) {
  const length = ((toMs - fromMs) * FRAMES_A_SECOND) / 1000;
  return Array.from({ length }, (_, at) => fromMs + (at * 1000) / FRAMES_A_SECOND);
}

/** One part, in which each frame is lighter than the last, and a beep begins after a second. */
class Part {
  readonly file = join(tempDir('recording'), 'part.mp4');
  readonly encoder = new Encoder(this.file, SIZE);
  readonly shown: { ms: number; light: number }[] = [];
  private readonly canvas = new Uint8Array(SIZE.width * SIZE.height * 1.5).fill(128);
  private heardMs = 0;

  constructor() {
    onTestFinished(() => this.encoder.finish());
  }

  async show(times: number[]) {
    for (const ms of times) {
      this.hear(ms - SOUND_BEHIND_MS);
      const message = `ffmpeg to want the frame at ${ms} ms, with the sound so far`;
      await expect.poll(() => this.encoder.wantsFrame, { interval: 1, message }).toBe(true);
      const light = 20 + 4 * this.shown.length;
      this.encoder.writeFrame(this.canvas.fill(light, 0, SIZE.width * SIZE.height), ms);
      this.shown.push({ ms, light });
    }
    return this;
  }

  hear(untilMs: number) {
    for (; this.heardMs + 100 <= untilMs; this.heardMs += 100) {
      const height = this.heardMs === BEEP_AT_MS ? 16_000 : 0;
      this.encoder.writeSound(Int16Array.from({ length: SAMPLE_RATE / 10 }, (_, at) => height * Math.sin(at / 8)));
    }
  }

  async stop(atMs: number) {
    this.hear(atMs);
    await this.encoder.finish();
    return this;
  }
}

/** The file has each frame of these parts and no other, at its time and in step with the sound. */
async function expectWhole(file: string, parts: [part: Part, offsetMs: number][]) {
  const [frames, sound] = await Promise.all([framesOf(file), soundOf(file)]);
  const wanted = parts.flatMap(([{ shown }, offset]) =>
    shown.map(({ ms, light }) => ({ ms: within25(offset + ms), light: expect.closeTo(light, -0.5) })),
  );
  expect(frames).toEqual(wanted);
  for (const [, offset] of parts) {
    const beep = sound.findIndex((sample, at) => at / 8 > offset && Math.abs(sample) > 8000) / 8;
    expect(Math.abs(beep - offset - BEEP_AT_MS)).toBeLessThan(50);
  }
  expect(await damageIn(file)).toBe('');
}

describeWith(['ffmpeg'], 'the encoder', () => {
  test('keeps every frame from the first to Stop, though their sound comes later', async () => {
    const part = await new Part().show(ticks(0, 3000));
    await part.stop(3000);
    await expectWhole(part.file, [[part, 0]]);
    const { duration, streams } = await probe(part.file);
    expect(duration).toBeCloseTo(3.03, 1);
    expect(streams).toMatchObject([{ codec_name: 'h264', ...SIZE }, { codec_name: 'aac' }]);
  });

  test('keeps time through a still picture, a stall and the seams between parts', async () => {
    const first = await new Part().show([...ticks(0, 400), 700, 1000, 1300, ...ticks(13_000, 13_400)]);
    const second = await new Part().show([...ticks(0, 1000), 1300]);
    await Promise.all([first.stop(13_400), second.stop(1600)]);
    const file = join(tempDir(), 'all.mp4');
    const joined = await joinParts([first.file, second.file, first.file], file);
    const offsets = joined?.parts.map(({ offset }) => 1000 * offset) ?? [];
    expect(offsets).toEqual([0, expect.closeTo(13_430, -2), expect.closeTo(15_060, -2)]);
    await expectWhole(
      file,
      [first, second, first].map((part, at) => [part, offsets[at]]),
    );
  });

  test('writes the file as it goes, so that a kill loses little', async () => {
    const part = await new Part().show(ticks(0, 3000));
    await expect.poll(async () => (await probe(part.file)).duration).toBeGreaterThan(1.9);
  });

  test('asks for no frame while the last is being sent, and takes sound meanwhile', async () => {
    const part = await new Part().show([0]);
    part.hear(2000);
    expect(part.encoder.wantsFrame).toBe(false);
    await part.show(ticks(2000, 2400));
    await part.stop(2400);
    await expectWhole(part.file, [[part, 0]]);
  });

  test('gives up when ffmpeg is a minute behind with the sound', async () => {
    const encoder = new Encoder(join(tempDir(), 'part.m4a'));
    encoder.writeSound(new Int16Array(59 * SAMPLE_RATE));
    encoder.writeSound(new Int16Array(2 * SAMPLE_RATE));
    expect(() => encoder.writeSound(new Int16Array(SAMPLE_RATE))).toThrow('a minute behind');
    await encoder.finish();
  });

  test('ends without an error when it is stopped before any sound', async () => {
    const sound = new Encoder(join(tempDir(), 'part.m4a'));
    sound.writeSound(new Int16Array());
    await expect(sound.finish()).resolves.toBeUndefined();
    const { encoder } = await new Part().show([0]);
    await expect(encoder.finish()).resolves.toBeUndefined();
  });
});
