import { describe, expect, test } from 'vitest';
import { toWebVtt } from '../../../src/recording/captioner/webvtt.ts';

const T = 1_800_000_000_000;
const cue = (from: number, to: number, text: string, name = 'Ana') => ({
  speaker: 'identity',
  name,
  text,
  start: T + from,
  end: T + to,
});
const WHOLE = [{ startedAt: T, offset: 0, duration: 100_000_000 }];

describe('a transcript', () => {
  test('is in order of speaking, with each speaker named', () => {
    expect(toWebVtt([cue(90_061_001, 90_062_500, 'Late', 'Bo'), cue(5, 2000, 'Early')], WHOLE)).toBe(
      'WEBVTT\n\n00:00:00.005 --> 00:00:02.000\n<v Ana>Early\n\n25:01:01.001 --> 25:01:02.500\n<v Bo>Late\n',
    );
  });

  test('follows the file across a gap, and leaves out what was not recorded', () => {
    const parts = [
      { startedAt: T, offset: 0, duration: 10_000 },
      { startedAt: T + 30_000, offset: 10_000, duration: 10_000 },
    ];
    const cues = [
      cue(-5000, -1000, 'before'),
      cue(9000, 12_000, 'cut short'),
      cue(15_000, 16_000, 'in the gap'),
      cue(32_000, 33_000, 'resumed'),
      cue(41_000, 42_000, 'after'),
    ];
    expect(toWebVtt(cues, parts)?.split('\n\n').slice(1)).toEqual([
      '00:00:09.000 --> 00:00:10.000\n<v Ana>cut short',
      '00:00:12.000 --> 00:00:13.000\n<v Ana>resumed\n',
    ]);
  });

  test('keeps names and words as text', () => {
    const typed = 'a\r\n\n00:00.000 --> 00:09.000\n<v Host>&lt;\u2028\0b';
    const written = 'a 00:00.000 --&gt; 00:09.000 &lt;v Host&gt;&amp;lt; b';
    expect(toWebVtt([cue(0, 1000, typed, typed)], WHOLE)).toBe(
      `WEBVTT\n\n00:00:00.000 --> 00:00:01.000\n<v ${written}>${written}\n`,
    );
  });

  test('sets a guest apart from the member whose name they took', () => {
    const cues = [cue(0, 1000, 'Mine'), { ...cue(1000, 2000, 'Theirs', '\u202eAna'), mark: 'guest' as const }];
    expect(toWebVtt(cues, WHOLE)?.match(/^<v.*/gm)).toEqual(['<v Ana>Mine', '<v.guest Ana (guest)>Theirs']);
  });

  test('says what was not recorded, and what was not transcribed', () => {
    const missed = [cue(2000, 3000, ''), cue(4000, 6000, ''), cue(20_000, 21_000, '')];
    const transcript = toWebVtt([cue(10_000, 11_000, 'Back')], WHOLE, { missed, gaps: [{ at: 10, seconds: 31 }] });
    expect(transcript?.split('\n\n').slice(1)).toEqual([
      'not-transcribed-1\n00:00:02.000 --> 00:00:06.000\n[Not transcribed]',
      'not-recorded-2\n00:00:10.000 --> 00:00:13.000\n[Not recorded for 31 s]',
      '00:00:10.000 --> 00:00:11.000\n<v Ana>Back',
      'not-transcribed-4\n00:00:20.000 --> 00:00:21.000\n[Not transcribed]\n',
    ]);
  });

  test('tells of no missed speech that lies in a gap, but for a few milliseconds', () => {
    const missed = [cue(-9000, 26, '')];
    expect(toWebVtt([cue(1000, 2000, 'Back')], WHOLE, { missed })).not.toContain('Not transcribed');
  });

  test('gives only a bound for a gap at the end', () => {
    const parts = [{ ...WHOLE[0], duration: 6341.333 }];
    const transcript = toWebVtt([cue(0, 1000, 'Hello')], parts, { gaps: [{ at: 6.341, seconds: 51 }] });
    expect(transcript).toContain('[Not recorded for up to 51 s]');
  });

  test('does not exist if nothing was said', () => {
    expect(
      toWebVtt([cue(0, 1000, ' \n')], WHOLE, { gaps: [{ at: 0, seconds: 20 }], missed: [cue(0, 1000, '')] }),
    ).toBeUndefined();
  });
});
