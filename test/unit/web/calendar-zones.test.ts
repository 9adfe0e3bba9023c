import ICAL from 'ical.js';
import { expect, test } from 'vitest';
import { nextStart, offsetsIn } from '../../../src/protocol/schedule.ts';
import { calendarFile } from '../../../src/web/schedule/calendar-file.ts';
import { clockChanges } from '../../../src/web/schedule/zone-rules.ts';

const DAY = 86_400;
const WEEK = 7 * DAY;
const at = (iso: string) => Date.parse(iso) / 1000;
const NEW_YEAR = at('2027-01-01T00:00Z');

function read(weekly: string, starts: number, firstStarts?: number) {
  const entry = { id: 'room@calls.example', title: 'Choir', description: '', link: 'https://calls.example' };
  return new ICAL.Component(ICAL.parse(calendarFile({ ...entry, weekly, starts, firstStarts }, NEW_YEAR)));
}

function meetingsIn(calendar: ICAL.Component, weeks: number): number[] {
  const series = new ICAL.Event(calendar.getFirstSubcomponent('vevent'));
  const occurrences = series.iterator();
  return Array.from({ length: weeks }, () => series.getOccurrenceDetails(occurrences.next()).startDate.toUnixTime());
}

function expectRoomsOwnTimes(weekly: string, starts: number, weeks = 105) {
  const wanted = Array.from({ length: weeks }, (_, week) => nextStart({ starts, weekly }, starts + week * WEEK - DAY));
  expect(meetingsIn(read(weekly, starts), weeks), `${weekly} from ${starts}`).toEqual(wanted);
}

/** A week before each of a year's changes of clock, at these distances from it. With no change, around New Year. */
function startsAround(zone: string, minutes: number[]): number[] {
  const changes = clockChanges(offsetsIn(zone), NEW_YEAR, NEW_YEAR + 365 * DAY).map(({ time }) => time);
  return (changes.length > 0 ? changes : [NEW_YEAR]).flatMap((time) => minutes.map((by) => time - WEEK + by * 60));
}

const blocksOf = (zone: string) =>
  read(zone, at('2027-01-11T09:00Z'))
    .getFirstSubcomponent('vtimezone')
    .getAllSubcomponents()
    .map((block) => {
      const rule = block.getFirstPropertyValue('rrule') as ICAL.Recur | null;
      const { BYMONTH, BYDAY, BYMONTHDAY } = rule?.parts ?? {};
      return [block.name, block.getFirstPropertyValue('dtstart'), rule?.freq, BYMONTH, BYDAY, BYMONTHDAY]
        .join(' ')
        .trim();
    });

test.each([
  ['Europe/Berlin', ['daylight 2026-03-29T02:00:00 YEARLY 3 -1SU', 'standard 2026-10-25T03:00:00 YEARLY 10 -1SU']],
  ['America/New_York', ['daylight 2026-03-08T02:00:00 YEARLY 3 2SU', 'standard 2026-11-01T02:00:00 YEARLY 11 1SU']],
  ['Australia/Sydney', ['standard 2026-04-05T03:00:00 YEARLY 4 1SU', 'daylight 2026-10-04T02:00:00 YEARLY 10 1SU']],
  [
    'Asia/Jerusalem',
    ['daylight 2026-03-27T02:00:00 YEARLY 3 FR 23,24,25,26,27,28,29', 'standard 2026-10-25T02:00:00 YEARLY 10 -1SU'],
  ],
  ['Asia/Kolkata', [expect.stringMatching(/^standard 2027-01-04T\S+$/)]],
])('a weekly calendar file has the rules of %s, and no other block', (zone, blocks) => {
  expect(blocksOf(zone)).toEqual(blocks);
});

test('clocks that follow Ramadan get their dates, and no rule', () => {
  const blocks = blocksOf('Africa/Casablanca');
  expect(blocks.filter((block) => block.includes('YEARLY'))).toEqual([]);
  expect(blocks).toContain('standard 2027-02-07T03:00:00');
});

test.each([
  ...['Europe/Berlin', 'Europe/Dublin', 'America/New_York', 'America/St_Johns', 'Australia/Lord_Howe'],
  ...['Pacific/Chatham', 'America/Santiago', 'America/Nuuk', 'Africa/Cairo', 'Antarctica/Troll'],
  ...['Africa/Casablanca', 'Asia/Gaza', 'Asia/Kathmandu', 'UTC'],
])('every week of two years is when the room says, around the changes of clock in %s', (zone) => {
  for (const starts of startsAround(zone, [-61, -60, -1, 0, 29, 60])) expectRoomsOwnTimes(zone, starts);
});

test('so it is for ten years, in every zone', { tags: 'long', timeout: 600_000 }, () => {
  for (const zone of Intl.supportedValuesOf('timeZone')) {
    expectRoomsOwnTimes(zone, startsAround(zone, [15])[0], 520);
  }
});

test('a skipped hour is read with the offset from before, and a doubled one as the first', () => {
  const meetings = meetingsIn(read('Europe/Berlin', at('2027-03-21T02:30+01:00')), 34);
  expect([1, 2, 32, 33].map((week) => meetings[week])).toEqual(
    ['2027-03-28T03:30+02:00', '2027-04-04T02:30+02:00', '2027-10-31T02:30+02:00', '2027-11-07T02:30+01:00'].map(at),
  );
});

test('a first meeting in the second of a doubled hour stays there', () => {
  const times = ['2027-10-31T02:30+01:00', '2027-11-07T02:30+01:00'].map(at);
  expect(meetingsIn(read('Europe/Berlin', times[0]), 2)).toEqual(times);
});

test('a file saved in the week of a skipped hour keeps the usual time afterwards', () => {
  const calendar = read('Europe/Berlin', at('2027-03-28T03:30+02:00'), at('2026-07-05T02:30+02:00'));
  expect(meetingsIn(calendar, 3)).toEqual(
    ['2027-03-21T02:30+01:00', '2027-03-28T03:30+02:00', '2027-04-04T02:30+02:00'].map(at),
  );
});
