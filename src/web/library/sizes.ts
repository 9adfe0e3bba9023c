import { formatNumber } from '../i18n/t.ts';

const inUnit = (value: number, unit: string, maximumFractionDigits = 0) =>
  formatNumber(value, { style: 'unit', unit, maximumFractionDigits });

/** "40 sec", "12 min", "1 hr 5 min". */
export function formatLength(seconds: number): string {
  if (seconds < 59.5) return inUnit(seconds, 'second');
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return inUnit(minutes, 'minute');
  return `${inUnit(Math.floor(minutes / 60), 'hour')} ${inUnit(minutes % 60, 'minute')}`;
}

export function formatSize(bytes: number): string {
  if (bytes < 1e6) return inUnit(bytes / 1e3, 'kilobyte');
  return bytes < 1e9 ? inUnit(bytes / 1e6, 'megabyte') : inUnit(bytes / 1e9, 'gigabyte', 1);
}
