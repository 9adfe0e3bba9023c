import type { Schedule } from './room-event.ts';

const DAY = 86_400;
const WEEK = 7 * DAY;
/** For this long a weekly meeting that has begun is still "the next one", so that a late host does not skip a week. */
const LATE_SECONDS = 2 * 3600;
const ZONES_KEPT = 100;

/** Seconds ahead of UTC, at a moment. */
export type Offsets = (time: number) => number;

/** Each format holds some 25 kB that the collector does not see, and every listing of a weekly room needs one. */
const zones = new Map<string, Offsets | undefined>();

export const ownTimeZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC';

/** Undefined for a time zone that is not known. */
export function offsetsIn(timeZone: string): Offsets | undefined {
  if (!zones.has(timeZone)) {
    if (zones.size >= ZONES_KEPT) zones.clear();
    zones.set(timeZone, readZone(timeZone));
  }
  return zones.get(timeZone);
}

function readZone(timeZone: string): Offsets | undefined {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    return undefined;
  }
  return (time) => {
    const [, sign = '+', hours = 0, minutes = 0] = /GMT([+\u2212-])(\d+):(\d+)/.exec(format.format(time * 1000)) ?? [];
    return (sign === '+' ? 60 : -60) * (Number(hours) * 60 + Number(minutes));
  };
}

/**
 * The moment at which a zone's clocks show `wall`, a time written as if it were UTC. As in RFC 5545, an hour that
 * comes twice means the first, and one that is skipped is read with the offset from before.
 */
export function momentOf(wall: number, offsetAt: Offsets): number {
  const offsets = [offsetAt(wall - DAY), offsetAt(wall + DAY)] as const;
  return wall - (offsets.find((offset) => offsetAt(wall - offset) === offset) ?? offsets[0]);
}

/** The start to show at `now`: for a weekly room, that of this week's meeting or the next. */
export function nextStart({ starts, weekly }: Schedule, now: number): number | undefined {
  if (starts === undefined || weekly === undefined || starts + LATE_SECONDS > now) return starts;
  const offsetAt = offsetsIn(weekly) ?? (() => 0);
  const firstWall = starts + offsetAt(starts);
  for (let weeks = Math.floor((now - starts - DAY) / WEEK); ; weeks++) {
    const start = momentOf(firstWall + weeks * WEEK, offsetAt);
    if (start + LATE_SECONDS > now) return start;
  }
}
