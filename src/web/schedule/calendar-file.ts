// RFC 5545. By hand, because the libraries that write it need a database of time zones, and the browser has one.
import { offsetsIn } from '../../protocol/schedule.ts';

export interface CalendarEntry {
  /** The same for each file of one room, so that a calendar replaces the entry that it has. */
  id: string;
  title: string;
  description: string;
  link: string;
  starts: number;
  /** The time zone in which it repeats. */
  weekly?: string | undefined;
}

const WEEK = 7 * 86_400;
const WEEKS_OF_ZONE_RULES = 10 * 53;
const LINE_BYTES = 75;

const localTime = (time: number) => new Date(time * 1000).toISOString().replace(/[-:]|\..*/g, '');
const utcTime = (time: number) => `${localTime(time)}Z`;

function escaped(text: string): string {
  return text
    .replace(/[\\;,]/g, '\\$&')
    .replace(/\r\n?|[\n\u0085\u2028\u2029]/g, '\\n')
    .replace(/\p{Cc}/gu, ' ');
}

/** A long line goes on after a line break and a space, and is never cut inside a character. */
function folded(line: string): string {
  let [text, bytes] = ['', 0];
  for (const character of line) {
    const size = new TextEncoder().encode(character).length;
    if (bytes + size > LINE_BYTES) [text, bytes] = [`${text}\r\n `, 1];
    text += character;
    bytes += size;
  }
  return text;
}

function utcOffset(seconds: number): string {
  return (seconds < 0 ? '-' : '+') + localTime(Math.abs(seconds)).slice(9, 13);
}

function observance(time: number, from: number, to: number): string[] {
  const name = to > from ? 'DAYLIGHT' : 'STANDARD';
  const offsets = [`TZOFFSETFROM:${utcOffset(from)}`, `TZOFFSETTO:${utcOffset(to)}`];
  return [`BEGIN:${name}`, `DTSTART:${localTime(time + from)}`, ...offsets, `END:${name}`];
}

/** The zone's changes of clock for years to come, for calendars that do not know it by its name. */
function timeZone(name: string, offsetAt: (time: number) => number, since: number): string[] {
  const lines = observance(since, offsetAt(since), offsetAt(since));
  for (let week = 0; week < WEEKS_OF_ZONE_RULES; week++) {
    let [before, after] = [since + week * WEEK, since + (week + 1) * WEEK];
    const [from, to] = [offsetAt(before), offsetAt(after)];
    if (from === to) continue;
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (offsetAt(middle) === from) before = middle;
      else after = middle;
    }
    lines.push(...observance(after, from, to));
  }
  return ['BEGIN:VTIMEZONE', `TZID:${name}`, ...lines, 'END:VTIMEZONE'];
}

export function calendarFile({ id, title, description, link, starts, weekly }: CalendarEntry, now: number): string {
  const offsetAt = weekly === undefined ? undefined : offsetsIn(weekly);
  const lines = [
    'BEGIN:VCALENDAR',
    'VERSION:2.0',
    'PRODID:-//Usher//Meeting page//EN',
    ...(weekly && offsetAt ? timeZone(weekly, offsetAt, starts - WEEK) : []),
    'BEGIN:VEVENT',
    `UID:${escaped(id)}`,
    `DTSTAMP:${utcTime(now)}`,
    // A later file must outrank an earlier one, and nothing counts a room's versions.
    `SEQUENCE:${Math.floor(now / 60)}`,
    offsetAt ? `DTSTART;TZID=${weekly}:${localTime(starts + offsetAt(starts))}` : `DTSTART:${utcTime(starts)}`,
    'DURATION:PT1H',
    ...(weekly ? ['RRULE:FREQ=WEEKLY'] : []),
    `SUMMARY:${escaped(title)}`,
    `DESCRIPTION:${escaped(description)}`,
    `LOCATION:${escaped(link)}`,
    `URL:${link}`,
    'BEGIN:VALARM',
    'ACTION:DISPLAY',
    'TRIGGER:-PT10M',
    `DESCRIPTION:${escaped(title)}`,
    'END:VALARM',
    'END:VEVENT',
    'END:VCALENDAR',
  ];
  return lines.map((line) => `${folded(line)}\r\n`).join('');
}
