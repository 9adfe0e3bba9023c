import { expect, test } from 'vitest';
import { firstCharacters, initialOf } from '../../src/web/ui/characters.ts';

const SCOTLAND = '🏴\u{e0067}\u{e0062}\u{e0073}\u{e0063}\u{e0074}\u{e007f}';

test.each([
  ['ada', 'A'],
  ['🇩🇪🇪🇸 Ada', '🇩🇪'],
  [`${SCOTLAND} Ada`, SCOTLAND],
  ['👩🏽‍🚀 Ada', '👩🏽‍🚀'],
  ['1️⃣ Ada', '1️⃣'],
  ['e\u0301lise', 'E\u0301'],
  ['किरण', 'कि'],
  ['ßeta', 'ß'],
  ['\u200e\ufeff ada', 'A'],
  ['', ''],
])('the initial of "%s" is "%s"', (name, initial) => {
  expect(initialOf(name)).toBe(initial);
});

test.each([
  ['Ada', 3, 'Ada'],
  ['Ada', 2, 'Ad'],
  ['Ada🇩🇪', 5, 'Ada'],
  ['Ada🇩🇪!', 7, 'Ada🇩🇪'],
  ['Zoe\u0308', 3, 'Zo'],
])('"%s" cut to %i is "%s"', (text, length, cut) => {
  expect(firstCharacters(text, length)).toBe(cut);
});
