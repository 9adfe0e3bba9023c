import type { Gap } from './record.ts';

/** What a recorder may take to start, at Record or when someone comes back to an empty call. */
const START_MS = 10_000;
const LEAST_GAP_MS = 1000;

/** Where one run of the recorder lies in the finished file. All in milliseconds. */
export interface PartSpan {
  /** The wall-clock time of its first sample. */
  startedAt: number;
  offset: number;
  duration: number;
}

/** A recording by the wall clock, in milliseconds. */
export interface Timeline {
  startedAt: number;
  endedAt: number | undefined;
  parts: readonly PartSpan[];
  /** The moments at which nobody was there to record. */
  emptyAt: readonly number[];
  /** The moments at which the call was found empty because LiveKit had failed. */
  cutOffAt: readonly number[];
}

/** People who were cut off, and came back, had not left: that time is missing from their call. */
function waitsIn({ parts, emptyAt, cutOffAt }: Timeline): number[] {
  const outages = cutOffAt.map((from) => ({ from, to: parts.find(({ startedAt }) => startedAt > from)?.startedAt }));
  return emptyAt.filter((at) => !outages.some(({ from, to = from }) => from <= at && at < to));
}

/** The stretches that no part holds, though nothing says that the call was empty. */
export function gapsIn(timeline: Timeline): Gap[] {
  const { startedAt, endedAt, parts } = timeline;
  const moment = (from: number) => ({ from, to: from, fileEnd: undefined });
  const accountedFor = [
    ...parts.map((part) => ({
      from: part.startedAt,
      to: part.startedAt + part.duration,
      fileEnd: part.offset + part.duration,
    })),
    ...waitsIn(timeline).map(moment),
    ...(endedAt === undefined ? [] : [moment(endedAt)]),
  ].sort((one, other) => one.from - other.from);

  const missingAt = new Map<number, number>();
  let [reached, offset, allowed] = [startedAt, 0, START_MS];
  for (const { from, to, fileEnd } of accountedFor) {
    if (from - reached >= allowed) missingAt.set(offset, (missingAt.get(offset) ?? 0) + from - reached);
    // A recorder outlasts the last person by a moment, and the next one still needs its time to start.
    allowed = fileEnd === undefined ? START_MS : LEAST_GAP_MS;
    offset = fileEnd ?? offset;
    reached = Math.max(reached, to);
  }
  return [...missingAt].map(([at, ms]) => ({ at: Math.round(at) / 1000, seconds: Math.round(ms / 1000) }));
}
