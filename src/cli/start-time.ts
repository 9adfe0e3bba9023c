import { invalid, type Parser, seconds } from '../config/values.ts';
import { momentOf, offsetsIn, ownTimeZone } from '../protocol/schedule.ts';
import { nowSeconds } from '../protocol/time.ts';

const FURTHEST = 3650 * 86_400;
const DATE_AND_TIME =
  /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:T|,? )(\d\d?)(?::(\d\d)(?::(\d\d)(?:\.\d+)?)?| ?(?=[ap]m\b))(?: ?([ap])m\b)? ?(.*)$/i;
const OFFSET = /^(?:Z|(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)$/i;
const FORMS = 'must be a date and time such as "2030-01-15 18:00" (year first), or a wait such as 90m, 2h or 7d';

export interface StartTime {
  starts: number;
  /** The one that it names, or else this machine's. */
  timeZone: string;
}

/** What the clock shows, as if it were in UTC. */
function wallTime([, year, month, day, hour, minute = '0', second = '0', half]: RegExpExecArray): number {
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour;
  const iso = [month, day, hours, minute, second].map((part) => String(part).padStart(2, '0'));
  const written = `${year}-${iso[0]}-${iso[1]}T${iso.slice(2).join(':')}.000Z`;
  // Date reads 30 February as 2 March.
  const exists = new Date(written).toJSON() === written && !(half && Number(hour) > 12);
  return exists ? Date.parse(written) / 1000 : invalid('names a date or time that does not exist');
}

function inZone(wall: number, zone: string): StartTime {
  const [isOffset, sign, hours = 0, minutes = 0] = OFFSET.exec(zone) ?? [];
  if (isOffset) {
    const offset = (sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes));
    return { starts: wall - offset, timeZone: ownTimeZone() };
  }
  // An abbreviation such as CST or IST means several zones.
  const offsetAt = /^(UTC|GMT|\w+\/[\w/+-]+)?$/i.test(zone) ? offsetsIn(zone || ownTimeZone()) : undefined;
  if (!offsetAt) invalid('must end in a time zone such as Europe/Berlin, UTC or +01:00, or in none');
  const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: zone || ownTimeZone() }).resolvedOptions();
  const starts = momentOf(wall, offsetAt);
  if (starts + offsetAt(starts) !== wall) invalid(`names a time that the clocks in ${timeZone} skip`);
  return { starts, timeZone };
}

function read(text: string): StartTime {
  const date = DATE_AND_TIME.exec(text);
  if (date) return inZone(wallTime(date), date[8] ?? '');
  const [, unixSeconds] = /^@?(\d{10})$/.exec(text) ?? [];
  if (unixSeconds) return { starts: Number(unixSeconds), timeZone: ownTimeZone() };
  const [, wait] = /^(?:in |\+)?(\d+ ?[smhd])$/i.exec(text) ?? [];
  return wait ? { starts: nowSeconds() + seconds(FURTHEST)(wait), timeZone: ownTimeZone() } : invalid(FORMS);
}

export const startTime: Parser<StartTime> = (text) => {
  const time = read(text.normalize('NFKC').replace(/\s+/g, ' ').replaceAll('\u2212', '-').trim());
  if (time.starts < nowSeconds() - 60) invalid('is in the past');
  return time.starts > nowSeconds() + FURTHEST ? invalid('is more than ten years away') : time;
};

/** "2030-01-15 18:00 Europe/Berlin", which `startTime` reads. */
export function describeStart(starts: number, zone = ownTimeZone()): string {
  const offset = offsetsIn(zone)?.(starts);
  const wall = new Date((starts + (offset ?? 0)) * 1000).toISOString().slice(0, 16).replace('T', ' ');
  return `${wall} ${offset === undefined ? 'UTC' : zone}`;
}
