import type { Recording } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { Button } from '../ui/buttons.tsx';
import { formatLength } from './sizes.ts';
import { formatOffset } from './stretch.ts';

type Gap = NonNullable<Recording['gaps']>[number];

/** So that one hears where it breaks off. */
const LEAD_SECONDS = 3;

export function describeGap({ seconds }: Pick<Gap, 'seconds'>): string {
  return t('{length} not recorded', { length: formatLength(seconds) });
}

export function Gaps({ gaps, onSeek }: { gaps: Gap[]; onSeek(time: number): void }) {
  if (gaps.length === 0) return null;
  return (
    <section className="card gaps" aria-labelledby="gaps">
      <h2 id="gaps">{t('This recording has gaps')}</h2>
      <ul>
        {gaps.map((gap) => (
          <li key={gap.at}>
            <Button small onClick={() => onSeek(Math.max(0, gap.at - LEAD_SECONDS))}>
              {formatOffset(gap.at)} · {describeGap(gap)}
            </Button>
          </li>
        ))}
      </ul>
    </section>
  );
}
