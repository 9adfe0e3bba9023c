import { type RefObject, useEffect, useRef, useState } from 'react';
import { NOT_RECORDED_CUE, NOT_TRANSCRIBED_CUE, SPEAKER_MARKS, type SpeakerMark } from '../../protocol/captions.ts';

export interface Line {
  from: number;
  to: number;
  speaker: string;
  mark: SpeakerMark | undefined;
  text: string;
  /** Set if it tells what is missing, in place of what was said. */
  missing: typeof NOT_RECORDED_CUE | typeof NOT_TRANSCRIBED_CUE | undefined;
}

/** The browser has parsed the WebVTT. Only its text is taken. */
function linesOf({ cues }: TextTrack): Line[] {
  return Array.from(cues ?? [], (cue) => {
    const content = (cue as VTTCue).getCueAsHTML();
    const voice = content.querySelector('span');
    const mark = SPEAKER_MARKS.find((known) => voice?.classList.contains(known));
    const name = voice?.title ?? '';
    return {
      from: cue.startTime,
      to: cue.endTime,
      speaker: mark ? name.replace(/ \(\w+\)$/, '') : name,
      mark,
      text: content.textContent ?? '',
      missing: ([NOT_RECORDED_CUE, NOT_TRANSCRIBED_CUE] as const).find((kind) => cue.id.startsWith(kind)),
    };
  });
}

export interface TranscriptTrack {
  /** For the player's `<track>`. */
  element: { ref: RefObject<HTMLTrackElement | null>; src: string | undefined };
  /** Its key: a track that has failed is never fetched again. */
  attempt: number;
  lines: Line[] | 'loading' | 'failed';
  retry(): void;
}

/** `url` changes every hour, and is followed only for another try. */
export function useTranscriptTrack(url: string | null): TranscriptTrack {
  const ref = useRef<HTMLTrackElement>(null);
  const [source, setSource] = useState({ url, attempt: 0 });
  const [lines, setLines] = useState<TranscriptTrack['lines']>('loading');

  useEffect(() => {
    const element = ref.current;
    if (!element || !source.url) return undefined;
    const listening = new AbortController();
    element.addEventListener('load', () => setLines(linesOf(element.track)), { signal: listening.signal });
    element.addEventListener('error', () => setLines('failed'), { signal: listening.signal });
    // A track that is off is never fetched.
    element.track.mode = 'hidden';
    return () => listening.abort();
  }, [source]);

  function retry(): void {
    setLines('loading');
    setSource({ url, attempt: source.attempt + 1 });
  }
  return { element: { ref, src: source.url ?? undefined }, attempt: source.attempt, lines, retry };
}
