import type { Cue } from './messages.ts';

/** Where one run of the recorder lies in the finished file. All in milliseconds. */
export interface PartSpan {
  /** The wall-clock time of its first sample. */
  startedAt: number;
  offset: number;
  duration: number;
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
function place({ start, end }: Cue, parts: readonly PartSpan[]) {
  const holders = parts.filter(({ startedAt, duration }) => start < startedAt + duration && end > startedAt);
  const [first, last] = [holders[0], holders.at(-1)];
  if (!first || !last) return undefined;
  return {
    from: Math.round(first.offset + Math.max(0, start - first.startedAt)),
    to: Math.round(last.offset + Math.min(last.duration, end - last.startedAt)),
  };
}

/** The transcript of a recording made of these parts, in order. Undefined if nothing was said in them. */
export function toWebVtt(cues: readonly Cue[], parts: readonly PartSpan[]): string | undefined {
  const blocks = cues
    .flatMap((cue) => {
      const times = place(cue, parts);
      const text = asText(cue.text);
      return times && times.to > times.from && text ? [{ ...times, text, name: asText(cue.name) || '?' }] : [];
    })
    .sort((a, b) => a.from - b.from)
    .map(({ from, to, name, text }) => `${timestamp(from)} --> ${timestamp(to)}\n<v ${name}>${text}\n`);
  return blocks.length > 0 ? ['WEBVTT\n', ...blocks].join('\n') : undefined;
}
