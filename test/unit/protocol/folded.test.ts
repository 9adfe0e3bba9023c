import { expect, test } from 'vitest';
import { folded } from '../../../src/protocol/folded.ts';

test.each([
  ['Zoë', 'zoe'],
  ['Łukasz', 'lukasz'],
  ['Đặng', 'dang'],
  ['Søren Ærø', 'soren aero'],
  ['Weiß', 'weiss'],
  ['İpek Yıldız', 'ipek yildiz'],
  ['ΟΔΟΣ', 'οδοσ'],
])('%s is found, and sorted, as %s', (name, typed) => {
  expect(folded(name)).toBe(typed);
});
