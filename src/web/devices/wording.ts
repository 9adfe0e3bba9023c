import { nowSeconds } from '../../protocol/time.ts';
import type { Device } from '../../protocol/types.ts';
import { formatDate, t } from '../i18n/t.ts';
import { fromNow } from '../time.ts';

const HOUR = 3600;

export const labelOf = ({ label, way }: Device) => label ?? (way ? t('Unnamed device') : t('First device'));

export const dayOf = (time: number) => formatDate(time, { dateStyle: 'medium' });

/** The operator knows it only to within an hour. */
export const roughlyWhen = (time: number) => (nowSeconds() - time < HOUR ? t('within the last hour') : fromNow(time));

export function howAdded({ way }: Device): string {
  if (way === 'admin') return t('It used a sign-in link from an admin.');
  if (way === 'mail') return t('It used a sign-in link that was asked for by e-mail.');
  return t('It used a link from one of your devices.');
}
