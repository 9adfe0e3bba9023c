import { useState } from 'react';
import { folded } from '../../protocol/folded.ts';
import { t } from '../i18n/t.ts';
import { TextField } from '../ui/fields.tsx';
import { formatOffset } from './stretch.ts';

export interface Line {
  from: number;
  to: number;
  speaker: string;
  text: string;
}

/** The browser has parsed the WebVTT. Only its text is taken. */
export function linesOf({ cues }: TextTrack): Line[] {
  return Array.from(cues ?? [], (cue) => {
    const content = (cue as VTTCue).getCueAsHTML();
    const speaker = content.querySelector('span')?.title ?? '';
    return { from: cue.startTime, to: cue.endTime, speaker, text: content.textContent ?? '' };
  });
}

export function Transcript({ lines, time, onSeek }: { lines: Line[]; time: number; onSeek(time: number): void }) {
  const [query, setQuery] = useState('');
  const words = folded(query).split(/\s+/);
  const found = [...lines.entries()].filter(([, { speaker, text }]) => {
    const said = folded(`${speaker} ${text}`);
    return words.every((word) => said.includes(word));
  });
  return (
    <section className="card transcript" aria-labelledby="transcript">
      <h2 id="transcript">{t('Transcript')}</h2>
      <TextField
        label={t('Search the transcript')}
        type="search"
        required={false}
        value={query}
        onChange={(event) => setQuery(event.target.value)}
      />
      <p className="hint" role="status">
        {query.trim()
          ? t('{count, plural, =0 {Nothing found} one {# line} other {# lines}}', { count: found.length })
          : t('Made by a machine, so expect mistakes.')}
      </p>
      <ol>
        {found.map(([index, { from, to, speaker, text }]) => (
          <li key={index}>
            <button type="button" aria-current={from <= time && time < to} onClick={() => onSeek(from)}>
              <span className="hint">
                {formatOffset(from)} <bdi>{speaker}</bdi>
              </span>
              <span dir="auto">{text}</span>
            </button>
          </li>
        ))}
      </ol>
    </section>
  );
}
