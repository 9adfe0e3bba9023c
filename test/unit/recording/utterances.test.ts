import { describe, expect, test } from 'vitest';
import { SAMPLE_RATE, type Utterance, UtteranceCutter } from '../../../src/recording/captioner/utterances.ts';

/** A sample's value, by the time in seconds. */
type Sound = (time: number) => number;

const tone = (hertz: number, time: number) => Math.sin(2 * Math.PI * hertz * time);
/** Four syllables a second. */
const speech =
  (from: number, to: number, loudness = 6000): Sound =>
  (time) =>
    time >= from && time < to ? loudness * tone(2, time - from) ** 2 * tone(500, time) : 0;

function hiss(loudness: number, from = 0): Sound {
  let seed = 1;
  return (time) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return time < from ? 0 : loudness * (seed / 1_073_741_823 - 1);
  };
}

function cut(seconds: number, sounds: Sound[], frame = 1600) {
  const utterances: Utterance[] = [];
  const cutter = new UtteranceCutter((utterance) => utterances.push(utterance));
  const samples = Int16Array.from({ length: seconds * SAMPLE_RATE }, (_, at) =>
    sounds.reduce((sum, sound) => sum + sound(at / SAMPLE_RATE), 0),
  );
  for (let at = 0; at < samples.length; at += frame) {
    const part = samples.subarray(at, at + frame);
    cutter.hear(part, ((at + part.length) / SAMPLE_RATE) * 1000);
  }
  return { utterances, cutter };
}

/** Each holds all of its speech, and little more. */
function expectSpans(utterances: Utterance[], spans: [from: number, to: number][]) {
  expect(utterances).toHaveLength(spans.length);
  spans.forEach(([from, to], index) => {
    const { start, end } = utterances[index] as Utterance;
    for (const margin of [from * 1000 - start, end - to * 1000]) {
      expect(margin).toBeGreaterThanOrEqual(0);
      expect(margin).toBeLessThan(400);
    }
  });
}

describe('cutting sound into utterances', () => {
  test.each<[string, Sound[]]>([
    ['silence', []],
    ['hiss', [hiss(1500)]],
    ['mains hum louder than the voice', [(time) => 5000 * tone(50, time)]],
  ])('finds speech against %s', (_name, background) => {
    expectSpans(cut(12, [speech(2, 4), speech(5, 6.5), ...background]).utterances, [
      [2, 4],
      [5, 6.5],
    ]);
  });

  test('hears a soft voice, in frames of any size', () => {
    expectSpans(cut(4, [speech(1, 3, 500)], 333).utterances, [[1, 3]]);
  });

  test('keeps a short pause inside the utterance', () => {
    expectSpans(cut(5, [speech(1, 2), speech(2.25, 3.25)]).utterances, [[1, 3.25]]);
  });

  test('sends nothing for a click, or for noise that begins and stays', () => {
    const click: Sound = (time) => (time > 1 && time < 1.01 ? 20_000 * tone(900, time) : 0);
    expect(cut(30, [click, hiss(3000, 4)]).utterances).toEqual([]);
  });

  test('cuts someone who never pauses within 10 s, and loses nothing between the cuts', () => {
    const { utterances } = cut(37, [speech(1, 36)]);
    expect(utterances).toHaveLength(4);
    for (const { samples } of utterances) expect(samples.length).toBeLessThanOrEqual(10 * SAMPLE_RATE);
    expect(utterances.slice(1).map(({ start }) => start)).toEqual(utterances.slice(0, -1).map(({ end }) => end));
    expect(utterances.at(-1)?.end).toBeGreaterThanOrEqual(36_000);
  });

  test('gives what is under way when flushed, once', () => {
    const { utterances, cutter } = cut(3, [speech(1, 3)]);
    expect(utterances).toEqual([]);
    cutter.flush();
    cutter.flush();
    expectSpans(utterances, [[1, 3]]);
  });
});
