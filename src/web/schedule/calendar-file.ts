// RFC 5545. By hand, because the libraries that write it need a database of time zones, and the browser has one.
import { momentOf, type Offsets, offsetsIn } from '../../protocol/schedule.ts';
import { type ClockChange, CYCLE_SECONDS, clockChanges, yearlyChanges } from './zone-rules.ts';

export interface CalendarEntry {
  /** The same for each file of one room, so that a calendar replaces the entry that it has. */
  id: string;
  title: string;
  description: string;
  link: string;
  starts: number;
  /** The time zone in which it repeats. */
  weekly?: string | undefined;
  /** The meeting whose time on the clock the others keep, if `starts` is a later one. */
  firstStarts?: number | undefined;
}

const WEEK = 7 * 86_400;
const WEEKLY = 'RRULE:FREQ=WEEKLY';
/** How far ahead the dates go that no rule gives. */
const LISTED_SECONDS = 10 * 53 * WEEK;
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

function observance({ time, from, to, rrule }: ClockChange & { rrule?: string }): string[] {
  const name = to > from ? 'DAYLIGHT' : 'STANDARD';
  return [
    `BEGIN:${name}`,
    `DTSTART:${localTime(time + from)}`,
    ...(rrule ? [`RRULE:${rrule}`] : []),
    `TZOFFSETFROM:${utcOffset(from)}`,
    `TZOFFSETTO:${utcOffset(to)}`,
    `END:${name}`,
  ];
}

interface Series {
  /** For calendars that do not know the zone by its name. */
  timeZone: string[];
  /** For each event, the lines that say when it is. */
  times: string[][];
}

function weeklySeries(zone: string, offsetAt: Offsets, starts: number, firstStarts: number): Series {
  const wallOf = (time: number) => time + offsetAt(time);
  const inZone = (wall: number) => `TZID=${zone}:${localTime(wall)}`;
  const next = wallOf(firstStarts) + Math.round((starts - firstStarts) / WEEK) * WEEK;
  // A time that the clocks skip cannot stand for the other weeks.
  const first = next === wallOf(starts) ? next : next - WEEK;

  const [since, until] = [first - WEEK, first + CYCLE_SECONDS];
  const changes = clockChanges(offsetAt, since, until);
  const listed = changes.filter(({ time }) => time < since + LISTED_SECONDS);
  const atFirst = { time: since, from: offsetAt(since), to: offsetAt(since) };
  const observances = yearlyChanges(changes, since, until) ?? [atFirst, ...listed];

  // Calendars differ on an hour that is skipped or comes twice, so a meeting in one is given in UTC.
  const exceptions = listed.flatMap(({ time, from, to }) => {
    const wall = first + Math.ceil((time + Math.min(from, to) - first) / WEEK) * WEEK;
    if (wall < first || wall >= time + Math.max(from, to)) return [];
    return [[`RECURRENCE-ID;${inZone(wall)}`, `DTSTART:${utcTime(wall === next ? starts : momentOf(wall, offsetAt))}`]];
  });
  return {
    timeZone: ['BEGIN:VTIMEZONE', `TZID:${zone}`, ...observances.flatMap(observance), 'END:VTIMEZONE'],
    times: [[`DTSTART;${inZone(first)}`, WEEKLY], ...exceptions],
  };
}

function seriesOf({ starts, weekly, firstStarts = starts }: CalendarEntry): Series {
  const offsetAt = weekly && offsetsIn(weekly);
  if (offsetAt) return weeklySeries(weekly, offsetAt, starts, firstStarts);
  return { timeZone: [], times: [[`DTSTART:${utcTime(starts)}`, ...(weekly ? [WEEKLY] : [])]] };
}

function event({ id, title, description, link }: CalendarEntry, when: string[], now: number): string[] {
  return [
    'BEGIN:VEVENT',
    `UID:${escaped(id)}`,
    `DTSTAMP:${utcTime(now)}`,
    // A later file must outrank an earlier one, and nothing counts a room's versions.
    `SEQUENCE:${Math.floor(now / 60)}`,
    ...when,
    'DURATION:PT1H',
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
  ];
}

export function calendarFile(entry: CalendarEntry, now: number): string {
  const { timeZone, times } = seriesOf(entry);
  const lines = [
    'BEGIN:VCALENDAR',
    'VERSION:2.0',
    'PRODID:-//Usher//Meeting page//EN',
    ...timeZone,
    ...times.flatMap((when) => event(entry, when, now)),
    'END:VCALENDAR',
  ];
  return lines.map((line) => `${folded(line)}\r\n`).join('');
}
