import { expect, test } from 'vitest';
import { Mixer, SAMPLE_RATE } from '../../../src/recording/recorder/mixer.ts';
import { strengthOf } from '../../recording/media/inspect.ts';

const PER_MS = SAMPLE_RATE / 1000;
const FRAME = 100 * PER_MS;

const level = (value: number) => new Int16Array(FRAME).fill(value);
const tone = (hz: number, amplitude: number) =>
  Int16Array.from({ length: FRAME }, (_, at) => amplitude * Math.sin((2 * Math.PI * hz * at) / SAMPLE_RATE));
const between = (mix: Int16Array, fromMs: number, toMs: number) => mix.subarray(fromMs * PER_MS, toMs * PER_MS);

test('voices are added where they are due, and silence keeps its length', () => {
  const mixer = new Mixer();
  mixer.voice()(level(1000), 200);
  mixer.voice()(level(-300), 250);
  const mix = mixer.take(500);
  expect(mix).toHaveLength(500 * PER_MS);
  expect([199, 200, 250, 300, 350].map((ms) => mix[ms * PER_MS])).toEqual([0, 1000, 700, -300, 0]);
  expect(mixer.take(400)).toHaveLength(0);
  // Longer than the ring, which must not come round again.
  expect(mixer.take(30_000).some(Boolean)).toBe(false);
});

test('frames that come late and in a burst leave no gap', () => {
  const mixer = new Mixer();
  const voice = mixer.voice();
  for (let ms = 0; ms < 6000; ms += 100) voice(level(1000), ms % 1000 < 500 ? ms : Math.ceil(ms / 1000) * 1000);
  expect(new Set(mixer.take(6000))).toEqual(new Set([1000]));
});

test('a voice that comes back after a long stall is heard from then', () => {
  const mixer = new Mixer();
  const voice = mixer.voice();
  voice(level(1000), 0);
  mixer.take(5000);
  voice(level(2000), 5500);
  expect(mixer.take(6000).indexOf(2000)).toBe(500 * PER_MS);
});

test.each([1.002, 0.998])('a voice whose clock runs %s times as fast stays in place, and is never doubled', (rate) => {
  const mixer = new Mixer();
  const voice = mixer.voice();
  const frames = 1000;
  let loudest = 0;
  for (let frame = 0; frame < frames; frame++) {
    voice(level(1000), (frame * 100) / rate);
    loudest = mixer.take((frame * 100) / rate - 500).reduce((one, other) => Math.max(one, other), loudest);
  }
  const due = (frames * 100) / rate;
  mixer.take(due - 200);
  voice(level(5000), due);
  expect(Math.abs(mixer.take(due + 1000).indexOf(5000) / PER_MS - 200)).toBeLessThan(60);
  expect(loudest).toBe(1000);
});

test('loud voices together are turned down without distortion, and the level comes back', () => {
  const mixer = new Mixer();
  const voices = [mixer.voice(), mixer.voice(), mixer.voice()];
  for (let ms = 100; ms < 3000; ms += 100) {
    for (const voice of voices) voice(tone(400, ms < 1000 ? 30_000 : 2000), ms);
  }
  const mix = mixer.take(3000);
  expect(mix.every((sample) => Math.abs(sample) <= 29_001)).toBe(true);
  expect(strengthOf(between(mix, 200, 900), 400, SAMPLE_RATE)).toBeGreaterThan(28_000);
  expect(strengthOf(between(mix, 200, 900), 1200, SAMPLE_RATE)).toBeLessThan(30);
  expect(strengthOf(between(mix, 2500, 3000), 400, SAMPLE_RATE)).toBeCloseTo(6000, -1);
});
