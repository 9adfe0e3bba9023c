import { expect, test } from 'vitest';
import { Openings } from '../../src/calls/openings.ts';

test("an identity's line is short, holds up nobody else, and opens again", async () => {
  const openings = new Openings({ shared: false, claim: async () => true }, () => true);
  const order = [];
  const open = (room, identity) =>
    openings.takeTurn(room, identity).then(
      () => order.push(`${room} ${identity}`),
      ({ code }) => order.push(code),
    );
  await Promise.all([...Array.from({ length: 10 }, () => open('a', 'bob')), open('a', 'alice'), open('b', 'bob')]);
  await open('a', 'bob');

  expect(order.slice(0, 5).sort()).toEqual(['a alice', 'a bob', 'b bob', 'rate_limited', 'rate_limited']);
  expect(order.slice(5)).toEqual(Array(8).fill('a bob'));
});

test("strangers who crowd the gate hold up neither a member nor another guest's first socket", async () => {
  const openings = new Openings({ shared: false, claim: async () => true }, (key) => key === 'bob');
  const open = (identity) =>
    openings.takeTurn('room', identity).then(
      () => 'open',
      ({ code }) => code,
    );
  const crowd = Array.from({ length: 500 }, (_, index) => open(`guest${index >> 1}`));
  const late = await Promise.all(['guest0', 'guest999', 'bob', 'bob'].map(open));
  expect(late).toEqual(['rate_limited', 'open', 'open', 'open']);
  expect(new Set(await Promise.all(crowd))).toEqual(new Set(['open']));
});
