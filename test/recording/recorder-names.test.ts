import { expect, test } from 'vitest';
import { drawLines } from '../../src/recording/recorder/lettering.ts';
import { describeWith } from '../support/needs.ts';
import { rtc } from './media/publish.ts';

const { labelOf } = await import('../../src/recording/recorder/labels.ts');

const KEY = `1${'0'.repeat(63)}`;

function label(fields: object, known?: string) {
  const participant = {
    identity: `${KEY}-phone`,
    name: '',
    metadata: '',
    kind: rtc.ParticipantKind.STANDARD,
    ...fields,
  };
  return labelOf(participant, known);
}

test('someone is named as the operator says, or by their token, or by a short key', () => {
  expect(label({ name: 'Token' }, ' ada ')).toEqual({ tint: 16, name: 'ada', initial: 'A' });
  expect(label({ name: '🌻 élise', metadata: '{"guest":true}' })).toMatchObject({ initial: 'É', mark: 'guest' });
  expect(label({ name: '𝒜'.repeat(500) }).name).toBe('𝒜'.repeat(64));
  expect(label({ name: ' ' })).toEqual({ tint: 16, name: expect.stringMatching(/^npub1zqqq…\w{4}$/) });
  expect(label({ identity: 'caller', kind: rtc.ParticipantKind.SIP })).toEqual({
    tint: 0xca,
    name: 'caller',
    mark: 'phone',
  });
});

describeWith(['ffmpeg'], 'a name in the picture', () => {
  const widthsOf = async (texts: string[]) => (await drawLines(texts)).map((line) => line?.width ?? 0);

  test('is drawn in its own script, with its letters joined', async () => {
    const [blank, joined, apart, ...others] = await widthsOf([
      ' ',
      'ببب',
      'ب\u200cب\u200cب',
      'Ada',
      'Ада',
      'עדה',
      'Αδα',
    ]);
    expect(blank).toBe(0);
    expect(joined).toBeGreaterThan(0);
    expect(joined).toBeLessThan(0.7 * apart);
    for (const width of others) expect(width).toBeGreaterThan(60);
  });

  test('stays text, and touches no other name', async () => {
    const odd = [
      '{\\alpha&HFF&}',
      '{a comment}',
      '\\N\\N\\h\\h',
      '\\{\\p1}m 0 0',
      "%{pts}':,[x];",
      '\nDialogue: 0,\r\0[Events]',
    ];
    const tower = `x${'\u0301\u0323'.repeat(30)}`;
    const [alone, first, ...rest] = await drawLines(['Ada', 'Ada', tower, 'Ada', ...odd.map((text) => `|${text}|`)]);
    expect([first, rest[1]]).toEqual([alone, alone]);
    // No character of these is narrower than this, so none was swallowed.
    for (const [at, text] of odd.entries()) expect(rest[2 + at]?.width).toBeGreaterThan(20 * text.length);
  });
});
