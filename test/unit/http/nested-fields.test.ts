import { expect, test } from 'vitest';
import { bodyReader } from '../../../src/http/input.ts';
import { InviteBatch } from '../../../src/protocol/schemas.ts';

test.each([
  [{}, 'The body lacks "people".'],
  [{ people: [{ name: 'Anna' }, {}] }, '"people/1" lacks "name".'],
])('a missing field is named with its place: %j', (body, message) => {
  expect(() => bodyReader(InviteBatch)({ body: Buffer.from(JSON.stringify(body)) })).toThrow(message);
});
