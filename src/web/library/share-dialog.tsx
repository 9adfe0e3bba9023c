import { useState } from 'react';
import type { Recording } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { Dialog } from '../ui/dialog.tsx';
import { CopyField, TextField } from '../ui/fields.tsx';
import { playPath } from './paths.ts';
import { formatOffset, formatStretch, parseOffset, type Stretch } from './stretch.ts';

function stretchOf(fromText: string, toText: string, duration: number): Stretch | undefined {
  const from = parseOffset(fromText || '0');
  if (from === undefined || from > duration) return undefined;
  if (!toText.trim()) return { from };
  const to = parseOffset(toText);
  return to !== undefined && to > from ? { from, to } : undefined;
}

export function ShareDialog({ recording, time, onClose }: { recording: Recording; time: number; onClose(): void }) {
  const [from, setFrom] = useState(formatOffset(Math.min(time, recording.duration)));
  const [to, setTo] = useState('');
  const stretch = stretchOf(from, to, recording.duration);
  const end = formatOffset(recording.duration);
  const page = new URL(playPath(recording), config.operatorUrl).href;
  return (
    <Dialog title={t('Link to this recording')} onClose={onClose}>
      <div className="stack">
        <div className="field-pair">
          <TextField
            label={t('Start at')}
            required={false}
            value={from}
            onChange={(event) => setFrom(event.target.value)}
          />
          <TextField
            label={t('Stop at')}
            required={false}
            placeholder={end}
            value={to}
            onChange={(event) => setTo(event.target.value)}
          />
        </div>
        {stretch ? (
          <CopyField label={t('Link')} value={`${page}&t=${formatStretch(stretch)}`} />
        ) : (
          <p role="alert">{t('Give times from 0:00 to {end}, with the start first.', { end })}</p>
        )}
        <p className="hint">{t('It opens only for those who may play the recording.')}</p>
      </div>
    </Dialog>
  );
}
