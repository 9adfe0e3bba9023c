import type { Recording } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { Button } from '../ui/buttons.tsx';
import { describeGaps } from './describe-gaps.ts';
import { formatOffset } from './stretch.ts';

/** So that one hears where it breaks off. */
const LEAD_SECONDS = 3;

export function Gaps({ recording, onSeek }: { recording: Recording; onSeek(time: number): void }) {
  const { gaps = [], duration } = recording;
  if (gaps.length === 0) return null;
  return (
    <section className="card gaps" aria-labelledby="gaps">
      <h2 id="gaps">{t('This recording has gaps')}</h2>
      <ul>
        {gaps.map((gap) => (
          <li key={gap.at}>
            <Button small onClick={() => onSeek(Math.max(0, gap.at - LEAD_SECONDS))}>
              {formatOffset(gap.at)} · {describeGaps([gap], duration)}
            </Button>
          </li>
        ))}
      </ul>
    </section>
  );
}
