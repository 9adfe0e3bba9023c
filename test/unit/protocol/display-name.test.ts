import { expect, test } from 'vitest';
import { cleanName, shortName, VISIBLE_PATTERN } from '../../../src/protocol/display-name.ts';
import { readRoomEvent } from '../../../src/protocol/room-event.ts';

const UNSEEN = [
  ' ',
  '\u200b',
  '\u3164',
  '\uffa0',
  '\u2800\u2800',
  '\u115f\u1160',
  '\u00ad',
  '\ufe0f',
  '\u0301',
  '\u202e \u2060',
  '\u{e0041}',
];
const SEEN = ['Zoë', '李', '.', '👩‍👩‍👧', '❤️', 'علی\u200cرضا', 'कि'];
// Browsers read a pattern with one flag or the other, by their age.
const inForms = (text) => ['u', 'v'].map((flag) => new RegExp(`^(?:${VISIBLE_PATTERN})$`, flag).test(text));
const asTitle = (title) => readRoomEvent({ tags: [['title', title]] }).title;

test.each(UNSEEN)('%j is no name, and no title', (text) => {
  expect([cleanName(text), shortName(text), asTitle(text), inForms(text)]).toEqual([
    undefined,
    undefined,
    '',
    [false, false],
  ]);
});

test.each(SEEN)('%j is kept as it is', (text) => {
  expect([cleanName(text), shortName(text), asTitle(text), inForms(text)]).toEqual([text, text, text, [true, true]]);
});

test('a name is one line, and cannot reorder what is around it', () => {
  expect(cleanName(' Ada\nL\u202e ')).toBe('Ada L');
});

test('a long name is cut between characters, and the unseen cannot push it out of sight', () => {
  expect(shortName(`${'a'.repeat(60)}👩‍👩‍👧`)).toBe('a'.repeat(60));
  expect(shortName(`${'\u3164'.repeat(64)}Ada`)).toBe('Ada');
});
