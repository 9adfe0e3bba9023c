import { expect, test } from 'vitest';
import { Openings } from '../../src/calls/openings.ts';

test("an identity's line is short, holds up nobody else, and opens again", async () => {
  const openings = new Openings({ shared: false, claim: async () => true });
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
