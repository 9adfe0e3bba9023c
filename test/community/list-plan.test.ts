import { expect, test } from 'vitest';
import { withPartOf } from '../../src/community/definition.ts';
import { MAX_LIST_BYTES, planLists } from '../../src/community/list-plan.ts';
import { randomPubkey } from '../support/keys.ts';

const keys = (count) => Array.from({ length: count }, randomPubkey);
const keysOf = ({ tags }) => tags.filter(([name]) => name === 'p').map(([, key]) => key);
const wanted = (changes) => ({ members: [], removed: [], mayMakeLists: true, mayShrink: true, ...changes });

function list(address, members, sections = [0]) {
  const tags = [['d', address], ...members.map((key) => ['p', key])];
  return { address, tags, content: '', keys: new Set(members), sections };
}

test('newcomers fill the space that there is, then new lists, and nobody else moves', () => {
  const [present, newcomers] = [keys(800), keys(2000)];
  const { made, changed } = planLists([list('one', present)], wanted({ members: [...present, ...newcomers] }));
  expect([...changed, ...made].flatMap(keysOf)).toEqual([...present, ...newcomers]);
  expect(made).toHaveLength(3);
  for (const { tags } of [...changed, ...made]) expect(JSON.stringify(tags).length).toBeLessThanOrEqual(MAX_LIST_BYTES);
});

test('a list that another section names too loses the removed, and gains nobody', () => {
  const [stays, goes, comes] = keys(3);
  const plan = planLists([list('both', [stays, goes], [0, 1])], wanted({ members: [comes], removed: [goes] }));
  expect(plan.changed.map(keysOf)).toEqual([[stays]]);
  expect(plan.made.map(keysOf)).toEqual([[comes]]);
});

test('a long list is copied from first, and cut only once each of its sections has had the copy for a while', () => {
  const long = list('long', keys(1000), [0, 1]);
  const { made, changed } = planLists([long], wanted({}));
  expect([made.length, made[0].partOf, changed]).toEqual([1, 'long', []]);
  const copy = keysOf(made[0]);
  expect(planLists([long, list('part', copy, [0])], wanted({})).changed).toEqual([]);
  expect(planLists([long, list('part', copy, [0, 1])], wanted({ mayShrink: false }))).toEqual({
    made: [],
    changed: [],
  });
  const [cut] = planLists([long, list('part', copy, [0, 1])], wanted({})).changed;
  expect([...keysOf(cut), ...copy]).toEqual(keysOf(long));
});

test('a part is named in every section that names the whole', () => {
  const [whole, part] = ['all', 'rest'].map((d) => `30000:${'a'.repeat(64)}:${d}`);
  const section = (name, ...lists) => [['content', name], ...lists.map((address) => ['a', address, 'wss://r.test'])];
  expect(withPartOf([...section('Chat', whole), ...section('Wiki'), ...section('Meet', whole)], whole, part)).toEqual([
    ...section('Chat', whole, part),
    ...section('Wiki'),
    ...section('Meet', whole, part),
  ]);
});
