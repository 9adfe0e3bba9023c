import { jsonObject } from './json.ts';

/** Why a recording or the captions are not as they should be. */
export const PROBLEM_CODES = [
  'key_needed',
  'disk_full',
  'quota',
  'upload_failed',
  'failed',
  'speech_slow',
  'speech_down',
] as const;
export type ProblemCode = (typeof PROBLEM_CODES)[number];

/** Why a call is over. `unavailable` is for every other cause, such as a community that is no longer served. */
export const END_CAUSES = ['host', 'closed', 'expired', 'deleted', 'author_removed', 'unavailable'] as const;
export type EndCause = (typeof END_CAUSES)[number];

/** What LiveKit's room metadata tells those in a call. Only the operator can write it. */
export interface CallState {
  title: string;
  /** The room is private: newcomers wait in the lobby. */
  locked: boolean;
  /** The call's number within its room. */
  call: number;
  /** A moderator has locked the call: guests and those named wait too. */
  call_locked: boolean;
  type: 'video' | 'audio';
  /** Set just before everyone is disconnected. */
  ended: EndCause | null;
  recording: boolean;
  /** The recording's people have all gone. It ends unless one of them comes back. */
  recording_paused: boolean;
  captions: boolean;
  /** The spoken language that a moderator chose for the captions, or `auto`. */
  captions_language: string | null;
  recording_problem: ProblemCode | null;
  captions_problem: ProblemCode | null;
  /** Changes whenever one of the room's recordings is made ready or deleted. It begins with how many are ready. */
  recordings: string;
  /** When the room ends, in Unix seconds. */
  expires_at: number | null;
}

/** A code from a newer operator reads as `failed`. */
const problemIn = (value: unknown) => (value ? (PROBLEM_CODES.find((code) => code === value) ?? 'failed') : null);

/** The metadata leaves out whatever is false, null, empty or 0, and the type `video`. */
export function readCallState(metadata: string | undefined): CallState {
  const fields = jsonObject(metadata ?? '') ?? {};
  return {
    title: typeof fields.title === 'string' ? fields.title : '',
    locked: fields.locked === true,
    call: typeof fields.call === 'number' ? fields.call : 0,
    call_locked: fields.call_locked === true,
    type: fields.type === 'audio' ? 'audio' : 'video',
    ended: fields.ended ? (END_CAUSES.find((cause) => cause === fields.ended) ?? 'unavailable') : null,
    recording: fields.recording === true,
    recording_paused: fields.recording_paused === true,
    captions: fields.captions === true,
    captions_language: typeof fields.captions_language === 'string' ? fields.captions_language : null,
    recording_problem: problemIn(fields.recording_problem),
    captions_problem: problemIn(fields.captions_problem),
    recordings: typeof fields.recordings === 'string' ? fields.recordings : '',
    expires_at: typeof fields.expires_at === 'number' ? fields.expires_at : null,
  };
}
