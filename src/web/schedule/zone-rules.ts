// The browser tells a zone's offset at any moment, and not the rules behind it. They are worked out from its changes.
import type { Offsets } from '../../protocol/schedule.ts';

const DAY = 86_400;
const WEEK = 7 * DAY;
const WEEKDAYS = ['SU', 'MO', 'TU', 'WE', 'TH', 'FR', 'SA'];
/** In this many years, each date falls on each day of the week. */
export const CYCLE_SECONDS = 28 * 365.25 * DAY;

/** A moment at which the clocks are changed, with the offsets before and after. */
export interface ClockChange {
  time: number;
  from: number;
  to: number;
}

/** A change that comes every year, on the one such weekday between two days of a month. */
interface Rule extends Omit<ClockChange, 'time'> {
  month: number;
  weekday: number;
  firstDay: number;
  lastDay: number;
  /** Seconds into the day, on the clocks before the change. */
  timeOfDay: number;
}

export interface YearlyChange extends ClockChange {
  /** As RFC 5545 writes it. */
  rrule: string;
}

const yearOf = (time: number) => new Date(time * 1000).getUTCFullYear();

export function clockChanges(offsetAt: Offsets, since: number, until: number): ClockChange[] {
  const changes: ClockChange[] = [];
  for (let week = since; week < until; week += WEEK) {
    let [before, after] = [week, Math.min(until, week + WEEK)];
    const [from, to] = [offsetAt(before), offsetAt(after)];
    if (from === to) continue;
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (offsetAt(middle) === from) before = middle;
      else after = middle;
    }
    changes.push({ time: after, from, to });
  }
  return changes;
}

function guessRules(changes: ClockChange[]): Rule[] {
  const rules = new Map<string, Rule>();
  for (const { time, from, to } of changes) {
    const wall = new Date((time + from) * 1000);
    const shared = { from, to, month: wall.getUTCMonth(), weekday: wall.getUTCDay(), timeOfDay: (time + from) % DAY };
    const [key, day] = [JSON.stringify(shared), wall.getUTCDate()];
    const { firstDay = day, lastDay = day } = rules.get(key) ?? {};
    rules.set(key, { ...shared, firstDay: Math.min(firstDay, day), lastDay: Math.max(lastDay, day) });
  }
  return [...rules.values()];
}

function daysOf({ firstDay, lastDay }: Rule): number[] {
  return Array.from({ length: lastDay - firstDay + 1 }, (_, index) => firstDay + index);
}

function timesOf(rule: Rule, firstYear: number, lastYear: number): number[] {
  const years = Array.from({ length: lastYear - firstYear + 1 }, (_, index) => firstYear + index);
  return years
    .flatMap((year) => daysOf(rule).map((day) => new Date(Date.UTC(year, rule.month, day))))
    .filter((date) => date.getUTCDay() === rule.weekday)
    .map((date) => date.getTime() / 1000 + rule.timeOfDay - rule.from);
}

/** As "the second Sunday" or "the last" where it can be, since Outlook reads no other form. */
function recurrence(rule: Rule): string {
  const { month, weekday, firstDay, lastDay } = rule;
  const start = `FREQ=YEARLY;BYMONTH=${month + 1}`;
  const isWeek = lastDay - firstDay === 6;
  const endsMonth = month !== 1 && new Date(Date.UTC(2001, month, lastDay + 1)).getUTCDate() === 1;
  if (isWeek && endsMonth) return `${start};BYDAY=-1${WEEKDAYS[weekday]}`;
  if (isWeek && lastDay % 7 === 0) return `${start};BYDAY=${lastDay / 7}${WEEKDAYS[weekday]}`;
  return `${start};BYDAY=${WEEKDAYS[weekday]};BYMONTHDAY=${daysOf(rule).join(',')}`;
}

/**
 * The yearly rules that give just these changes, each with its first from the year before `since`. Undefined if there are
 * none, as where the clocks follow Ramadan.
 */
export function yearlyChanges(changes: ClockChange[], since: number, until: number): YearlyChange[] | undefined {
  const rules = guessRules(changes).map((rule) => ({
    rule,
    times: timesOf(rule, yearOf(since) - 1, yearOf(until) + 1),
  }));
  // Each change fits the rule that was guessed from it, so a wrong rule can only give too many.
  const given = rules.flatMap(({ times }) => times.filter((time) => time > since && time <= until));
  if (rules.length === 0 || given.length !== changes.length) return undefined;
  return rules.map(({ rule, times }) => ({
    time: Math.min(...times),
    from: rule.from,
    to: rule.to,
    rrule: recurrence(rule),
  }));
}
