import type { SpeakerMark } from '../../protocol/captions.ts';

/** An OpenAI-compatible server. `url` is its base, such as http://127.0.0.1:8000/v1. */
export interface SpeechServer {
  url: string;
  apiKey?: string;
  model?: string;
  /** An ISO 639 code, or `auto`. */
  language?: string;
}

export interface CaptionerJob {
  speech: SpeechServer;
}

/** The longest that an utterance waits for its turn, and then for its answer. */
export const SPEECH_WAIT_MS = 15_000;
/** By then each utterance has been transcribed or given up. */
export const FLUSH_TIMEOUT_MS = 2 * SPEECH_WAIT_MS + 2000;

export type CaptionerOrder =
  /** Asks for the cues of all that has been said so far. `flushed` follows them. */
  { type: 'flush' } | { type: 'language'; language: string | undefined };

/** One thing that one person said. It is speech, so it never goes into a log. */
export interface Cue {
  /** The speaker's identity in LiveKit. */
  speaker: string;
  /** The name in the speaker's token, or empty if it has none. */
  name: string;
  mark?: SpeakerMark | undefined;
  text: string;
  /** Milliseconds since 1970, by this machine's clock. */
  start: number;
  end: number;
}

/** A time of which the words may be missing. */
export type Missed = Pick<Cue, 'start' | 'end'>;

/** Why captions are being dropped. */
export type SpeechProblem = 'speech_slow' | 'speech_down';

/** What the captioner tells its parent, besides what every child does. */
export type CaptionerReport =
  | { type: 'started'; startedAt: number }
  | { type: 'cue'; cue: Cue }
  | { type: 'missed'; missed: Missed }
  | { type: 'flushed' }
  /** Sent on each change; null once it has recovered. `cause` holds no speech and no secret. */
  | { type: 'health'; problem: SpeechProblem | null; cause?: string };
