import { nowSeconds } from '../protocol/time.ts';
import { formatDate, locale } from './i18n/t.ts';

/** "in 5 minutes", "in 2 hours", "in 7 days". */
export function fromNow(time: number): string {
  const format = new Intl.RelativeTimeFormat(locale());
  const minutes = Math.round((time - nowSeconds()) / 60);
  if (minutes === 0) return new Intl.RelativeTimeFormat(locale(), { numeric: 'auto' }).format(0, 'second');
  if (Math.abs(minutes) < 60) return format.format(minutes, 'minute');
  if (Math.abs(minutes) < 48 * 60) return format.format(Math.round(minutes / 60), 'hour');
  return format.format(Math.round(minutes / (24 * 60)), 'day');
}

/** "Mon, Jan 4, 6:00 PM GMT+1", in the reader's time zone. */
export function dayAndTime(time: number): string {
  const yearOf = (seconds: number) => new Date(seconds * 1000).getFullYear();
  const year = yearOf(time) === yearOf(nowSeconds()) ? undefined : 'numeric';
  const day = { weekday: 'short', day: 'numeric', month: 'short', year } as const;
  return formatDate(time, { ...day, hour: 'numeric', minute: '2-digit', timeZoneName: 'short' });
}
