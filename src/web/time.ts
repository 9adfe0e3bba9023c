export function now(): number {
  return Math.floor(Date.now() / 1000);
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** "in 5 minutes", "in 2 hours", "in 7 days". */
export function fromNow(time: number): string {
  const format = new Intl.RelativeTimeFormat('en');
  const minutes = Math.round((time - now()) / 60);
  if (Math.abs(minutes) < 60) return format.format(minutes, 'minute');
  if (Math.abs(minutes) < 48 * 60) return format.format(Math.round(minutes / 60), 'hour');
  return format.format(Math.round(minutes / (24 * 60)), 'day');
}
