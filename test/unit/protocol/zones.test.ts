import { expect, test } from 'vitest';
import { offsetsIn } from '../../../src/protocol/schedule.ts';

test('a time zone is read once, until many others have been', () => {
  const berlin = offsetsIn('Europe/Berlin');
  expect(offsetsIn('Europe/Berlin')).toBe(berlin);
  for (let count = 0; count < 100; count++) expect(offsetsIn(`Nowhere/${count}`)).toBeUndefined();
  expect(offsetsIn('Europe/Berlin')).not.toBe(berlin);
  expect(offsetsIn('Europe/Berlin')?.(Date.parse('2027-07-01') / 1000)).toBe(7200);
});
