import type { Recording } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { formatLength } from './sizes.ts';

type Gap = NonNullable<Recording['gaps']>[number];

/** A file's duration and the sum of its parts differ by a frame or so. */
const END_SLACK_SECONDS = 0.1;

/** Their sum. One at the end of the file is only a bound: people may have left while the server was down. */
export function describeGaps(gaps: Gap[], duration: number): string {
  const length = formatLength(gaps.reduce((sum, { seconds }) => sum + seconds, 0));
  const isBound = gaps.some(({ at }) => at > duration - END_SLACK_SECONDS);
  return isBound ? t('up to {length} not recorded', { length }) : t('{length} not recorded', { length });
}
