import { Download } from 'lucide-react';
import { useEffect, useRef, useState } from 'react';
import { NOT_RECORDED_CUE } from '../../protocol/captions.ts';
import { folded } from '../../protocol/folded.ts';
import type { Recording } from '../../protocol/types.ts';
import { t } from '../i18n/t.ts';
import { Button, IconButton } from '../ui/buttons.tsx';
import { TextField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { Waiting } from '../ui/page.tsx';
import { describeGaps } from './describe-gaps.ts';
import { useDownloads } from './download.ts';
import { formatOffset } from './stretch.ts';
import type { Line, TranscriptTrack } from './transcript-lines.ts';

/** Someone who scrolls the transcript is reading, and is left alone for so long. */
const READING_MS = 5000;
/** A player may land just short of the time that it was sent to. */
const SEEK_SLACK = 0.05;

interface Playing {
  recording: Recording;
  time: number;
  onSeek(time: number): void;
}

function textOf({ missing, text, from }: Line, { gaps = [], duration }: Recording): string {
  if (!missing) return text;
  if (missing !== NOT_RECORDED_CUE) return t('What was said here could not be transcribed');
  const gap = gaps.find(({ at }) => Math.abs(at - from) < SEEK_SLACK);
  return gap ? describeGaps([gap], duration) : text;
}

/** The mark is an element of its own, so no choice of name can hide or imitate it. */
function Speaker({ speaker, mark }: Line) {
  const marks = { guest: t('guest'), phone: t('phone'), stream: t('stream'), service: t('service') };
  return (
    <>
      <bdi>{speaker}</bdi>
      {mark && (
        <>
          {' '}
          <span className="guest-mark">{marks[mark]}</span>
        </>
      )}
    </>
  );
}

/** The stylesheet ends the list within the screen, whatever stands above it. */
function fitToScreen(list: HTMLElement): void {
  list.style.setProperty('--above', `${Math.round(list.getBoundingClientRect().top + scrollY)}px`);
}

/** On a small screen, scrolls the heading away if the player and the lines then both fit. */
export function showTranscriptWith(player: Element): void {
  const list = document.querySelector<HTMLElement>('.transcript ol');
  if (!list) return;
  // The screen may have been turned a moment ago.
  fitToScreen(list);
  const height = list.getBoundingClientRect().bottom - player.getBoundingClientRect().top;
  if (height <= innerHeight) list.scrollIntoView({ block: 'nearest' });
}

/** Keeps a line in the middle of its list, and never scrolls the page. Each new `time` is a chance to catch up. */
function useFollowing(index: number | undefined, time: number) {
  const ref = useRef<HTMLOListElement>(null);
  const readingUntil = useRef(0);
  useEffect(() => {
    function follow(): void {
      const list = ref.current;
      if (!list) return;
      fitToScreen(list);
      const line = index === undefined ? undefined : list.children[index];
      if (!(line instanceof HTMLElement) || performance.now() < readingUntil.current) return;
      list.scrollTop = line.offsetTop - Math.max(0, list.clientHeight - line.offsetHeight) / 2;
    }
    follow();
    addEventListener('resize', follow);
    return () => removeEventListener('resize', follow);
  }, [index, time]);
  function leaveAlone(): void {
    readingUntil.current = performance.now() + READING_MS;
  }
  // A line that is pressed stays under the pointer, too.
  return { ref, onWheel: leaveAlone, onTouchMove: leaveAlone, onPointerDown: leaveAlone, onKeyDown: leaveAlone };
}

function Lines({ lines, recording, time, onSeek }: Playing & { lines: Line[] }) {
  const [query, setQuery] = useState('');
  const isSearching = query.trim() !== '';
  const words = folded(query).split(/\s+/);
  const found = [...lines.entries()].filter(([, { speaker, text, missing }]) => {
    if (!isSearching) return true;
    const said = folded(`${speaker} ${text}`);
    return !missing && words.every((word) => said.includes(word));
  });
  const reached = Math.max(
    0,
    lines.findLastIndex(({ from }) => from <= time + SEEK_SLACK),
  );
  const following = useFollowing(isSearching ? undefined : reached, time);
  return (
    <>
      <TextField
        label={t('Search the transcript')}
        type="search"
        required={false}
        value={query}
        onChange={(event) => setQuery(event.target.value)}
      />
      <p className="hint" role="status">
        {isSearching
          ? t('{count, plural, =0 {Nothing found} one {# line} other {# lines}}', { count: found.length })
          : t('Made by a machine, so expect mistakes.')}
      </p>
      <ol {...following}>
        {found.map(([index, line]) => (
          <li key={index} data-missing={line.missing}>
            <button
              type="button"
              aria-current={line.from <= time + SEEK_SLACK && time < line.to}
              onClick={() => onSeek(line.from)}
            >
              <span className="hint">
                {formatOffset(line.from)} <Speaker {...line} />
              </span>
              <span dir="auto">{textOf(line, recording)}</span>
            </button>
          </li>
        ))}
      </ol>
    </>
  );
}

export function Transcript({ track: { lines, retry }, ...playing }: Playing & { track: TranscriptTrack }) {
  const downloads = useDownloads();
  const url = playing.recording.transcript_url;
  return (
    <section className="card transcript" aria-labelledby="transcript">
      <div className="title-row">
        <h2 id="transcript">{t('Transcript')}</h2>
        {url && (
          <IconButton
            label={t('Download the transcript')}
            icon={Download}
            tone="quiet"
            aria-busy={downloads.busy}
            onClick={() => downloads.start(url)}
          />
        )}
      </div>
      <Notice problem={downloads.problem} />
      {lines === 'loading' && <Waiting>{t('Loading the transcript')}</Waiting>}
      {lines === 'failed' && (
        <Notice
          problem={{
            title: t('The transcript could not be loaded'),
            advice: t('Try again. If it keeps happening, tell whoever runs this server.'),
          }}
        >
          <Button small onClick={retry}>
            {t('Try again')}
          </Button>
        </Notice>
      )}
      {Array.isArray(lines) && <Lines lines={lines} {...playing} />}
    </section>
  );
}
