import { currentCall } from '../access/call.ts';
import type { World } from '../access/world.ts';
import type { CaptureProblem } from '../protocol/types.ts';
import { BY_KEY, table, type Wake } from './table.ts';

/** The two ways in which the server listens to a call. */
export type CaptureKind = 'recording' | 'captions';

/** A moderator's word that a call is to be recorded, or captioned. */
export interface Wish {
  /** A recording's is the recording's own. */
  id: string;
  call: number;
  /** Changes when a key is handed over again. */
  turn: string;
  /** Of captions: the spoken language, if a moderator has chosen one. */
  language?: string | undefined;
  stopped?: true | undefined;
}

/** What has come of a wish. */
export interface Outcome {
  /** The wish's id. */
  of: string;
  /** It is at an end, though no moderator has stopped it. */
  over: boolean;
  problem: CaptureProblem | null;
}

/** A stretch of the call that a recording lacks. */
export interface Gap {
  /** Seconds into the file. */
  at: number;
  seconds: number;
}

/** It outlives its room, so it carries what is needed to tell who may play it. */
export interface RecordingRecord {
  call: number;
  title: string;
  /** `recording` until its file is finished. One that `failed` with `retry` may yet become `ready`. */
  status: 'recording' | 'ready' | 'failed';
  /** Its parts are kept, for another try. */
  retry?: true | undefined;
  /** It was unfinished in a backup that has been restored, so its file may be elsewhere. */
  restored?: true | undefined;
  /** Unix seconds. */
  startedAt: number;
  /** Seconds; 0 until it is finished. */
  duration: number;
  /** Bytes. It lags while the recording grows. */
  size: number;
  type: 'video/mp4' | 'audio/mp4';
  transcript: boolean;
  /** Set when it is finished, by releases that know of gaps. */
  gaps?: Gap[] | undefined;
  /** Why it ended early, or failed. */
  problem: CaptureProblem | null;
  /** Set when it ends: the problem that cut it short, or null. */
  endedBy?: CaptureProblem | null;
  /** Unix seconds. Set when it ends, if an operator saw that happen. */
  endedAt?: number | undefined;
  /** Everyone has left, and it goes on only if one of its `people` comes back. */
  paused?: boolean;
  /** Those that the room belonged to. None for a group's call. */
  communities: string[];
  /** The room was private, or its call locked, at some time while it was recorded. */
  private: boolean;
  /** Who had these roles when it was last being recorded. */
  hosts: string[];
  moderators: string[];
  /** Who was in the call while it was being recorded. In those of early releases, at any time in that call. */
  people: string[];
  /** LiveKit's id of the room in which they were last seen. It changes when LiveKit restarts. */
  sid: string;
}

export const isUnfinished = ({ status, retry }: RecordingRecord) => status === 'recording' || retry === true;

const wakes: Wake[] = ['room', 'captures'];

/** Each table has one kind of writer, so that none undoes another. */
export const RECORDING_TABLES = {
  /** By kind, from moderators. */
  wish: table<Wish>({
    ...BY_KEY,
    lifetime: ['own'],
    wakes,
    restored: (value) => (value.stopped ? undefined : { ...value, stopped: true }),
  }),
  /** By kind, from the replica that does the work. */
  outcome: table<Outcome>({ ...BY_KEY, lifetime: ['own'], wakes }),
  /** By the recording's id, from that replica too. */
  recording: table<RecordingRecord>({
    scope: 'past address',
    merge: 'latest',
    lifetime: ['own'],
    limit: 'own',
    wakes,
    restored: (value) => (isUnfinished(value) ? { ...value, restored: true } : undefined),
  }),
};

export interface CaptureWorld extends World {
  readonly records: {
    get(table: 'wish', scope: string, id: string): Wish | undefined;
    get(table: 'outcome', scope: string, id: string): Outcome | undefined;
  };
}

export interface CaptureStatus {
  /** The wish in force. While there is one, everyone is told, even if it is held up by a problem. */
  wish: Wish | undefined;
  /** What holds it up, or what ended it. It lapses with the call, or at the next start. */
  problem: CaptureProblem | null;
}

export function captureStatus(world: CaptureWorld, address: string, kind: CaptureKind, now: number): CaptureStatus {
  const wish = world.records.get('wish', address, kind);
  if (!wish || wish.call !== currentCall(world, address, now).number) return { wish: undefined, problem: null };
  const outcome = world.records.get('outcome', address, kind);
  const { over = false, problem = null } = outcome?.of === wish.id ? outcome : {};
  if (over) return { wish: undefined, problem };
  return wish.stopped ? { wish: undefined, problem: null } : { wish, problem };
}
