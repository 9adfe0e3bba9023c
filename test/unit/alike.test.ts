import unhomoglyph from 'unhomoglyph';
import { expect, test } from 'vitest';
import { likenessesOf, toldApart } from '../../src/protocol/alike.ts';
import { PresentNames } from '../../src/web/names/present.ts';

const areAlike = (one: string, other: string) =>
  likenessesOf(one, unhomoglyph).some((likeness) => likenessesOf(other, unhomoglyph).includes(likeness));

test.each([
  ['case', 'Anna Berg', 'ANNA berg'],
  ['accents', 'Zoë Łukasz', 'Zoe Lukasz'],
  ['ß', 'Strauß', 'Strauss'],
  ['spacing', 'Anna Berg', 'Anna-\u00a0 B erg'],
  ['invisible characters', 'Anna', 'An\u200bn\u3164a\ufe0f'],
  ['a Cyrillic а', 'Anna', 'Ann\u0430'],
  ['Cyrillic capitals', 'Beth', '\u0412\u0415\u0422\u041d'],
  ['a Greek ν', 'Eva', 'E\u03bda'],
  ['Greek capitals', 'Anna', '\u0391\u039d\u039d\u0391'],
  ['case in Cyrillic', 'Анна', 'АННА'],
  ['case in Greek', 'Νίκος', 'ΝΙΚΟΣ'],
  ['an accent and a Cyrillic е', 'Renée', 'R\u0435née'],
  ['rn and m', 'Marnie', 'Mamie'],
  ['I, l and 1', 'Ilse Hill', 'l1se HiII'],
  ['O and 0', 'Otto', '0tt0'],
  ['mathematical and wide letters', 'Anna', '𝐀𝐧ｎａ'],
  ['a rank', 'Anna', 'Anna (admin)'],
  ['a disguised rank', 'Anna', '[H\u043est] Anna'],
  ['a badge', 'Anna', '🛡️ Anna ✓™'],
  ['a tag', 'Anna', 'Anna #3F9A2C'],
  ['emoji alone', '🦊', ' 🦊\ufe0f'],
])('names that differ only by %s are alike', (_, one, other) => expect(areAlike(one, other)).toBe(true));

test.each([
  ['Anna', 'Anne'],
  ['Anna Berg', 'Anna Burg'],
  ['Anna (kitchen)', 'Anna (garden)'],
  ['Anna', 'Анна'],
  ['Anna', 'Anna 2'],
  ['Host', 'Admin'],
  ['李明', '李朋'],
  ['🦊', '🐻'],
])('%s and %s are not alike', (one, other) => expect(areAlike(one, other)).toBe(false));

test('a file tags namesakes, and one who copies a tag gets their own after it', () => {
  const people = [
    ['a', 'Anna'],
    ['b', 'Ann\u0430'],
    ['c', 'Anna #AAAAAA'],
    ['d', 'Ben'],
    ['d', 'Ben'],
  ].map(([digit, name]) => ({ key: digit.repeat(64), name }));
  expect(toldApart(people, ({ key }) => key, unhomoglyph).map(({ name }) => name)).toEqual([
    'Anna #AAAAAA',
    'Ann\u0430 #BBBBBB',
    'Anna #AAAAAA #CCCCCC',
    'Ben',
    'Ben',
  ]);
});

test('the page compares those who are present, and loads the table only for a name that needs it', async () => {
  let loads = 0;
  const present = new PresentNames(async () => {
    loads++;
    return unhomoglyph;
  });
  present.add({ pubkey: 'a', name: 'Zoë' });
  present.add({ pubkey: 'a', name: 'Zoë' });
  present.add({ pubkey: 'b', name: 'Ben' });
  const leave = present.add({ pubkey: 'c', name: 'ZOE' });
  await expect.poll(() => [...present.get()]).toEqual(['a', 'c']);
  expect(loads).toBe(0);
  leave();
  present.add({ pubkey: 'd', name: 'B\u0435n' });
  await expect.poll(() => [...present.get()]).toEqual(['b', 'd']);
});

test("a guest's mark is enough to tell them from a member of the same name", () => {
  const people = ['a', 'b', 'c'].map((digit, index) => ({
    key: digit.repeat(64),
    name: 'Alice',
    mark: index ? 'guest' : undefined,
  }));
  expect(toldApart(people, ({ key }) => key, unhomoglyph).map(({ name }) => name)).toEqual([
    'Alice',
    'Alice #BBBBBB',
    'Alice #CCCCCC',
  ]);
});
