import { nowSeconds } from '../protocol/time.ts';

/** "in 5 minutes", "in 2 hours", "in 7 days". */
export function fromNow(time: number): string {
  const format = new Intl.RelativeTimeFormat('en');
  const minutes = Math.round((time - nowSeconds()) / 60);
  if (Math.abs(minutes) < 60) return format.format(minutes, 'minute');
  if (Math.abs(minutes) < 48 * 60) return format.format(Math.round(minutes / 60), 'hour');
  return format.format(Math.round(minutes / (24 * 60)), 'day');
}
