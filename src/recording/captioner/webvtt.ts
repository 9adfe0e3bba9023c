import { NOT_RECORDED_CUE, NOT_TRANSCRIBED_CUE } from '../../protocol/captions.ts';
import type { PartSpan } from '../gaps.ts';
import type { Gap } from '../record.ts';
import type { Cue, Missed } from './messages.ts';

/** For how long a player shows that something is missing. */
const GAP_SHOWN_MS = 3000;
/** Missed utterances that are closer than this make one cue. */
const MISSED_APART_MS = 5000;
/** No word fits in less. An utterance that an outage cut off overlaps the file by a few milliseconds. */
const LEAST_MISSED_MS = 200;

/** Milliseconds into the file. */
interface Times {
  from: number;
  to: number;
}

interface Block extends Times {
  /** Of a cue that tells what is missing. No speaker can give a cue an id. */
  kind?: string;
  speaker?: string;
  payload: string;
}

/** One line with no markup, which can neither end its cue nor begin another. */
function asText(text: string) {
  return text
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
}

function timestamp(ms: number) {
  const hours = String(Math.floor(ms / 3_600_000)).padStart(2, '0');
  return `${hours}${new Date(ms).toISOString().slice(13, 23)}`;
}

/** The cue's times in the file, or undefined if no part holds any of it. */
function place({ start, end }: Missed, parts: readonly PartSpan[]): Times | undefined {
  const overlapping = parts.filter(({ startedAt, duration }) => start < startedAt + duration && end > startedAt);
  const [first, last] = [overlapping[0], overlapping.at(-1)];
  if (!first || !last) return undefined;
  const from = Math.round(first.offset + Math.max(0, start - first.startedAt));
  const to = Math.round(last.offset + Math.min(last.duration, end - last.startedAt));
  return to > from ? { from, to } : undefined;
}

/** The mark is a class, for programs, and follows the name, for those who read the file. */
function voiceOf({ name, mark }: { name: string; mark?: string | undefined }): string {
  const plain = asText(name.replace(/\p{Bidi_Control}/gu, '')) || '?';
  return mark ? `<v.${mark} ${plain} (${mark})>` : `<v ${plain}>`;
}

function untranscribed(missed: readonly Missed[], parts: readonly PartSpan[]): Block[] {
  const blocks: Block[] = [];
  for (const times of missed.flatMap((one) => place(one, parts) ?? []).sort((a, b) => a.from - b.from)) {
    const last = blocks.at(-1);
    if (last && times.from - last.to < MISSED_APART_MS) last.to = Math.max(last.to, times.to);
    else blocks.push({ ...times, kind: NOT_TRANSCRIBED_CUE, payload: '[Not transcribed]' });
  }
  return blocks.filter(({ from, to }) => to - from >= LEAST_MISSED_MS);
}

/** Of a gap that no part follows, nobody saw how much the call lasted. */
function unrecorded({ at, seconds }: Gap, parts: readonly PartSpan[]): Block {
  const from = Math.round(at * 1000);
  const isLast = parts.every(({ offset, duration }) => Math.round(offset + duration) <= from);
  const payload = `[Not recorded for ${isLast ? 'up to ' : ''}${seconds} s]`;
  return { from, to: from + GAP_SHOWN_MS, kind: NOT_RECORDED_CUE, payload };
}

/** The cues that the file has words for, in its order. */
function spoken(cues: readonly Cue[], parts: readonly PartSpan[]): Required<Omit<Block, 'kind'>>[] {
  const said = cues.flatMap((cue) => {
    const times = place(cue, parts);
    const text = asText(cue.text);
    return times && text ? [{ ...times, speaker: cue.speaker, payload: voiceOf(cue) + text }] : [];
  });
  return said.sort((a, b) => a.from - b.from);
}

/** The identity of whoever says each spoken cue of `toWebVtt`'s transcript. */
export const speakersOf = (cues: readonly Cue[], parts: readonly PartSpan[]) =>
  spoken(cues, parts).map(({ speaker }) => speaker);

export interface Voice {
  /** Counts the spoken cues, from 0. */
  cue: number;
  name: string;
  mark: string | undefined;
}

/** The same transcript, with no name on the cues that `isChosen` picks. */
export function withoutNames(transcript: string, isChosen: (voice: Voice) => boolean): string {
  let cue = 0;
  return transcript.replace(/^<v(?:\.(\w+))? ([^>\n]*)>/gm, (tag, mark: string | undefined, label: string) => {
    const written = mark ? label.replace(/ \(\w+\)$/, '') : label;
    const name = written.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&');
    return isChosen({ cue: cue++, name, mark }) ? voiceOf({ name: '', mark }) : tag;
  });
}

/** The transcript of a recording made of these parts, in order. Undefined if it would have no words. */
export function toWebVtt(
  cues: readonly Cue[],
  parts: readonly PartSpan[],
  { missed = [], gaps = [] }: { missed?: readonly Missed[]; gaps?: readonly Gap[] } = {},
): string | undefined {
  const said: Block[] = spoken(cues, parts);
  if (said.length === 0) return undefined;
  const blocks = [...gaps.map((gap) => unrecorded(gap, parts)), ...said, ...untranscribed(missed, parts)]
    .sort((a, b) => a.from - b.from)
    .map(({ from, to, kind, payload }, index) => {
      const id = kind ? `${kind}-${index + 1}\n` : '';
      return `${id}${timestamp(from)} --> ${timestamp(to)}\n${payload}\n`;
    });
  return ['WEBVTT\n', ...blocks].join('\n');
}
