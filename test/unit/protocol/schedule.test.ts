import ICAL from 'ical.js';
import { describe, expect, test } from 'vitest';
import { readRoomEvent, roomEvent, statusFor } from '../../../src/protocol/room-event.ts';
import { nextStart } from '../../../src/protocol/schedule.ts';
import { calendarFile } from '../../../src/web/schedule/calendar-file.ts';

const at = (iso: string) => Date.parse(iso) / 1000;
const plan = { author: 'ab'.repeat(32), d: 'choir', community: 'cd'.repeat(32), operatorUrl: 'https://calls.example' };

describe('a schedule in a room event', () => {
  const starts = at('2027-03-22T18:00+01:00');
  const planned = roomEvent({
    ...plan,
    ...statusFor(true, true),
    starts,
    weekly: 'Europe/Berlin',
    expiresAt: starts + 9,
  });

  test('is kept through other changes, with tags that we do not know, and can be taken away', () => {
    const foreign = { ...planned, tags: [...planned.tags, ['image', 'x', 'y']] };
    const renamed = roomEvent({ ...plan, title: 'Band' }, foreign);
    expect(renamed.tags).toEqual(
      expect.arrayContaining([
        ['image', 'x', 'y'],
        ['starts', String(starts)],
      ]),
    );
    expect(readRoomEvent(renamed)).toMatchObject({ status: 'planned', weekly: 'Europe/Berlin', opensPrivate: true });
    const opened = roomEvent({ ...plan, ...statusFor(false, true), starts: null, expiresAt: null }, renamed);
    expect(
      opened.tags.filter(([name]) => ['starts', 'repeat', 'opens', 'expiration', 'status'].includes(name)),
    ).toEqual([['status', 'private']]);
  });

  test.each(['', 'soon', '-5', '1.5', `${starts}000`])('starts "%s" counts as none', (text) => {
    expect(readRoomEvent({ tags: [['starts', text]] }).starts).toBeUndefined();
  });
});

test.each([
  ['before the first', '2027-03-01T00:00Z', '2027-03-22T18:00+01:00'],
  ['while the host is late', '2027-03-22T19:30+01:00', '2027-03-22T18:00+01:00'],
  ['once the clocks have gone forward', '2027-03-23T09:00Z', '2027-03-29T18:00+02:00'],
  ['once they have gone back', '2027-10-26T09:00Z', '2027-11-01T18:00+01:00'],
])('a weekly room’s next start, %s', (_, now, expected) => {
  expect(nextStart({ starts: at('2027-03-22T18:00+01:00'), weekly: 'Europe/Berlin' }, at(now))).toBe(at(expected));
});

test('a skipped hour and a doubled one are read as calendars read them, and an unknown zone as UTC', () => {
  const night = { starts: at('2027-03-21T02:30+01:00'), weekly: 'Europe/Berlin' };
  expect(nextStart(night, at('2027-03-25T00:00Z'))).toBe(at('2027-03-28T03:30+02:00'));
  expect(nextStart(night, at('2027-10-28T00:00Z'))).toBe(at('2027-10-31T02:30+02:00'));
  expect(nextStart({ ...night, weekly: 'Mars/Olympus' }, at('2027-03-30T00:00Z'))).toBe(at('2027-04-04T01:30Z'));
});

describe('a calendar file, read by ical.js', () => {
  const link = `https://calls.example/join/naddr1${'q'.repeat(150)}#invite=abc&key=def`;
  const entry = { id: 'room@calls.example', title: 'Choir', description: link, link, starts: at('2027-01-11T17:00Z') };

  function read(changes: object) {
    const text = calendarFile({ ...entry, ...changes }, at('2027-01-01T00:00Z'));
    const events = new ICAL.Component(ICAL.parse(text)).getAllSubcomponents('vevent');
    expect(events).toHaveLength(1);
    return { text, component: events[0], event: new ICAL.Event(events[0]) };
  }

  test('holds the start, the link and a reminder', () => {
    const { event, component } = read({});
    expect([event.startDate.toUnixTime(), event.isRecurring()]).toEqual([entry.starts, false]);
    expect([event.location, component.getFirstPropertyValue('url')]).toEqual([link, link]);
    expect(String(component.getFirstSubcomponent('valarm').getFirstPropertyValue('trigger'))).toBe('-PT10M');
  });

  test.each([
    'Choir; altos, tenors \\n and basses: "all"',
    'A\nEND:VEVENT\nBEGIN:VEVENT\nATTENDEE:mailto:a@example.org',
    '合唱团🎵'.repeat(40),
  ])('keeps a title as text, in short lines: %j', (title) => {
    const { event, text } = read({ title });
    expect(event.summary).toBe(title);
    expect(text.split('\r\n').filter((line) => Buffer.byteLength(line) > 75 || /[\r\n]/.test(line))).toEqual([]);
  });

  test.each(['Europe/Berlin', 'America/New_York', 'Australia/Lord_Howe', 'Asia/Kathmandu', 'America/St_Johns', 'UTC'])(
    'repeats for three years at one hour on the clocks of %s, as the room does',
    (weekly) => {
      const clock = new Intl.DateTimeFormat('en', {
        timeZone: weekly,
        weekday: 'long',
        hour: 'numeric',
        minute: 'numeric',
      });
      const starts = at('2027-01-11T09:00Z');
      const weeks = read({ weekly, starts }).event.iterator();
      for (let week = 0; week < 156; week++) {
        const start = weeks.next().toUnixTime();
        expect(clock.format(start * 1000)).toBe(clock.format(starts * 1000));
        expect(start).toBe(nextStart({ starts, weekly }, starts + (week * 7 - 1) * 86_400));
      }
    },
  );
});
