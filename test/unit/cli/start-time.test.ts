import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { describeStart, startTime } from '../../../src/cli/start-time.ts';

const at = (iso: string) => Date.parse(iso) / 1000;
beforeAll(() => void vi.setSystemTime('2029-12-01T12:00Z'));
afterAll(() => void vi.useRealTimers());

test.each([
  ['2030-01-15 18:00 Europe/Berlin', '2030-01-15T17:00Z'],
  ['2030-07-15 18:00 europe/berlin', '2030-07-15T16:00Z'],
  [' 2030/1/15,\u00a06:30\u202fPM  UTC ', '2030-01-15T18:30Z'],
  ['2030-01-15 12am America/New_York', '2030-01-15T05:00Z'],
  ['2030-01-15 18:00 America/New_York', '2030-01-15T23:00Z'],
  ['2030-01-15 09:00 America/Los_Angeles', '2030-01-15T17:00Z'],
  ['2030-01-15T18:00:30.000Z', '2030-01-15T18:00:30Z'],
  ['2030-01-15T18:00+05:45', '2030-01-15T12:15Z'],
  ['2030-01-15 18:00 GMT\u22123', '2030-01-15T21:00Z'],
  ['２０３０-０１-１５ １８:００ UTC', '2030-01-15T18:00Z'],
  ['1894730400', '2030-01-15T18:00Z'],
  ['90m', '2029-12-01T13:30Z'],
  ['in 2 d', '2029-12-03T12:00Z'],
])('%s is %s', (text, iso) => expect(startTime(text).starts).toBe(at(iso)));

test.each([
  ['01/02/2030 18:00', 'year first'],
  ['2030-01-15', 'date and time'],
  ['2030', 'date and time'],
  ['2030-02-30 18:00', 'does not exist'],
  ['2030-01-15 25:00', 'does not exist'],
  ['2030-01-15 18:00 am', 'does not exist'],
  ['2030-01-15 18:00 CST', 'time zone such as'],
  ['2030-01-15 18:00 Europe/Atlantis', 'time zone such as'],
  ['2030-03-31 02:30 Europe/Berlin', 'skip'],
  ['2029-11-30 18:00', 'in the past'],
  ['2300-01-15 18:00', 'ten years'],
])('%s is refused: %s', (text, problem) => expect(() => startTime(text)).toThrow(problem));

test('a start is printed as it can be typed', () => {
  expect(describeStart(at('2030-07-15T16:00Z'), 'Europe/Berlin')).toBe('2030-07-15 18:00 Europe/Berlin');
});
