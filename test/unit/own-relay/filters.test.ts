import fc from 'fast-check';
import { matchFilter } from 'nostr-tools';
import { expect, test } from 'vitest';
import { EventIndex } from '../../../src/community/relay/event-index.ts';
import { matcherOf, parseQueries } from '../../../src/community/relay/query.ts';
import { samples } from '../../faults/fuzz.ts';

const word = fc.constantFrom('a', 'b', 'c');
const id = fc.nat(40).map((number) => `id${number}`);
const [words, date] = [fc.array(word, { maxLength: 2 }), fc.integer({ min: 1, max: 4 })];
const filter = fc.record(
  {
    ids: fc.array(id, { maxLength: 30, size: 'max' }),
    authors: words,
    kinds: fc.subarray([0, 5]),
    '#p': words,
    '#e': words,
    since: date,
    until: date,
    limit: fc.nat(5),
  },
  { requiredKeys: [] },
);
const tag = fc.tuple(fc.constantFrom('p', 'e', 'pe'), words).map(([name, rest]) => [name, ...rest]);
const event = fc.record({ id, pubkey: word, kind: fc.constantFrom(0, 5), created_at: date, tags: fc.array(tag) });
const events = fc.uniqueArray(event, { selector: ({ id }) => id, minLength: 20, maxLength: 30 });

const queryOf = (one) => parseQueries([one])[0];
const inOrder = (all) =>
  all.toSorted((one, other) => other.created_at - one.created_at || (one.id < other.id ? -1 : 1));

function indexOf(all) {
  const index = new EventIndex();
  for (const one of all) index.add(one);
  return index;
}

test("filters match as nostr-tools' do", () => {
  const results = samples(fc.tuple(filter, event), 3000).map(([filter, event]) => {
    const isMatch = matcherOf(event)(queryOf(filter));
    expect(isMatch, JSON.stringify([filter, event])).toBe(matchFilter(filter, event));
    return isMatch;
  });
  expect(new Set(results).size).toBe(2);
});

test('the index finds what looking at every event would, after any additions and removals', async () => {
  const isWanted = ({ id }) => !id.endsWith('7');
  const sparse = fc.tuple(filter, fc.nat(7)).map(([one, from]) => Object.fromEntries(Object.entries(one).slice(from)));
  let found = 0;
  for (const [all, removed, filters] of samples(
    fc.tuple(events, fc.nat(10), fc.array(sparse, { minLength: 10 })),
    100,
  )) {
    const index = indexOf([...all, ...all]);
    for (const one of [...all.slice(0, removed), ...all.slice(0, removed)]) index.remove(one);
    for (const filter of filters) {
      const matching = inOrder(all.slice(removed).filter((one) => matchFilter(filter, one) && isWanted(one)));
      const expected = matching.slice(0, filter.limit);
      expect(await index.find(queryOf(filter), isWanted, () => {}), JSON.stringify(filter)).toEqual(expected);
      found += expected.length;
    }
  }
  expect(found).toBeGreaterThan(2000);
});

test('a search during which events come and go finds each that stayed, once and in order', async () => {
  for (const all of samples(events, 200)) {
    const [leaving, coming, staying] = [all.slice(0, 5), all.slice(5, 10), all.slice(10)];
    const index = indexOf([...leaving, ...staying]);
    const change = () => {
      if (leaving.length > 0) index.remove(leaving.pop());
      if (coming.length > 0) index.add(coming.pop());
    };
    const found = await index.find(queryOf({}), () => true, change);
    expect(found).toEqual(inOrder([...new Set(found)]));
    expect(found.filter((one) => staying.includes(one))).toEqual(inOrder(staying));
  }
});

test.each([
  [{ limit: 1 }, 2],
  [{ kinds: [0], until: 5000, limit: 3 }, 4],
  [{ since: 9999 }, 2],
  [{ authors: ['key7', 'key8'] }, 4],
  [{ ids: ['id7'] }, 2],
  [{ kinds: [30312] }, 0],
  [{ '#a': ['room'] }, 0],
])('among 10,000 profiles, %j takes %i steps', async (filter, expected) => {
  const profile = (_, at) => ({ id: `id${at}`, pubkey: `key${at}`, kind: 0, created_at: at, tags: [] });
  let steps = 0;
  await indexOf(Array.from({ length: 10_000 }, profile)).find(
    queryOf(filter),
    () => true,
    () => steps++,
  );
  expect(steps).toBe(expected);
});
