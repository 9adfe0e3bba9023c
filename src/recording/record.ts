import type { CaptureProblem } from '../protocol/types.ts';

/** A stretch of the call that a recording lacks. */
export interface Gap {
  /** Seconds into the file. */
  at: number;
  seconds: number;
}

/** Who says each spoken cue of a transcript, which gives only names. */
export interface Voices {
  keys: string[];
  /** A character for each cue: `a` for the first key, and so on. */
  order: string;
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
  /** Earlier releases stored none. */
  voices?: Voices | undefined;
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
