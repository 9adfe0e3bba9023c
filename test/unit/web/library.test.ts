import { npubEncode } from 'nostr-tools/nip19';
import { expect, test } from 'vitest';
import { attendanceCsv, attendanceFileName } from '../../../src/web/library/attendance-csv.ts';
import { describeGaps } from '../../../src/web/library/describe-gaps.ts';
import { formatOffset, parseOffset, parseStretch } from '../../../src/web/library/stretch.ts';

const pubkey = 'ab'.repeat(32);
const csvOf = (name: string, ended_at: number | null = 1_800_000_060) =>
  attendanceCsv(
    [{ id: 3, started_at: 1_800_000_000, ended_at, peak: 1, total: 1, people: [{ pubkey, name, seconds: 42 }] }],
    (person) => person.name,
  );

test('the CSV has a row for each person in each call', () => {
  expect(csvOf('Zoë', null)).toBe(
    `\ufeffcall,started_at,ended_at,peak,name,key,seconds,guest\r\n3,2027-01-15T08:00:00Z,,1,"Zoë",${npubEncode(pubkey)},42,false\r\n`,
  );
});

const call = { id: 3, started_at: 1_800_000_000, ended_at: null, peak: 1, total: 1, people: [] };

test('a call that everyone has left has an end, and a guest is marked outside their name', () => {
  const people = [{ pubkey, name: 'Ada', guest: true, seconds: 42 }];
  expect(attendanceCsv([{ ...call, empty_since: 1_800_000_042, people }], ({ name }) => name).split('\r\n')[1]).toBe(
    `3,2027-01-15T08:00:00Z,2027-01-15T08:00:42Z,1,"Ada",${npubEncode(pubkey)},42,true`,
  );
});

test.each([
  ['Class 7b: Maths / Übung, part two', 'Class-7b-Maths-Übung'],
  ['../合唱团 🎵', '合唱团'],
  ['❤️\u3164', 'meeting'],
  ['', 'meeting'],
])('the file of the room %j is named for it and for its latest call', (title, start) => {
  expect(attendanceFileName(title, [call, { ...call, started_at: 1_790_000_000 }])).toBe(
    `${start}-calls-2027-01-15.csv`,
  );
});

test.each([
  ['=1+1', `"'=1+1"`],
  ['+49 170', `"'+49 170"`],
  ['-2', `"'-2"`],
  ['@SUM(A1)', `"'@SUM(A1)"`],
  ['\t =1', `"'  =1"`],
  ['＝1', `"'＝1"`],
  ['007', `"'007"`],
  ['a;=1', `"a;'=1"`],
  ['a;"=1', `"a;'""=1"`],
  ['a\r\n=1', '"a =1"'],
  ['"Al", 山田; Jo-Ann', '"""Al"", 山田; Jo-Ann"'],
  ['', '""'],
])('the name %j stays text', (name, cell) => {
  expect(csvOf(name).split('\r\n')[1]).toContain(`,1,${cell},npub`);
});

test.each([
  [0, '0:00'],
  [245, '4:05'],
  [3845, '1:04:05'],
])('%i seconds are %s', (seconds, text) => {
  expect([formatOffset(seconds + 0.9), parseOffset(text)]).toEqual([text, seconds]);
});

test.each(['', 'soon', '4:5', '4:61', '-3', '1:00:00:00'])('%j is no time', (text) => {
  expect(parseOffset(text)).toBeUndefined();
});

test.each([
  ['12', { from: 12 }],
  ['12-30).', { from: 12, to: 30 }],
  ['30-12', { from: 30 }],
  ['x', undefined],
])('a link with t=%s', (text, stretch) => {
  expect(parseStretch(text)).toEqual(stretch);
});

test('a gap at the end of a recording is only a bound, and so is a sum with it', () => {
  const [middle, end] = [
    { at: 2, seconds: 5 },
    { at: 6.341, seconds: 51 },
  ];
  expect([[middle], [end], [middle, end]].map((gaps) => describeGaps(gaps, 6.341333))).toEqual([
    '5 sec not recorded',
    'up to 51 sec not recorded',
    'up to 56 sec not recorded',
  ]);
});
