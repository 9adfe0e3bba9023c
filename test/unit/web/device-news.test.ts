import { expect, test } from 'vitest';
import { arrivalOf, newsFor } from '../../../src/web/devices/arrivals.ts';

const device = (pubkey: string, added_at: number | null, way?: string) => ({ pubkey, added_at, way });
const [first, phone, tablet] = [device('first', null), device('phone', 100, 'self'), device('tablet', 100, 'admin')];
const devices = [first, phone, tablet];

test('a device is told of those that came after it, even within a second, and never of itself', () => {
  expect(newsFor('first', devices, {})).toEqual([phone, tablet]);
  expect(newsFor('phone', devices, {})).toEqual([tablet]);
  expect(newsFor('tablet', devices, {})).toEqual([]);
});

test('a confirmed device is no news, unless it was withdrawn and has come back', () => {
  const known = { [arrivalOf(tablet)]: true };
  expect(newsFor('first', devices, known)).toEqual([phone]);
  const again = device('tablet', 200, 'mail');
  expect(newsFor('first', [first, again], known)).toEqual([again]);
});

test('a first device is no news when its person has joined anew', () => {
  expect(newsFor('phone', [phone, device('first', 200)], {})).toEqual([]);
});
