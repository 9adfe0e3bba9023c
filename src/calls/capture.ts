import type { Seat } from '../access/decision.ts';
import type { CaptureProblem } from '../protocol/types.ts';

/** The two ways in which the operator itself listens to a call. */
export type CaptureKind = 'recording' | 'captions';

export interface CaptureState {
  /** Wanted for the call in progress, even while its process is starting or waits for a key. */
  recording: boolean;
  captions: boolean;
  recordingProblem: CaptureProblem | null;
  captionsProblem: CaptureProblem | null;
  /** Short. Changes whenever one of the room's recordings is made ready or deleted, and is empty if there never was one. */
  recordings: string;
}

export const NO_CAPTURE: CaptureState = {
  recording: false,
  captions: false,
  recordingProblem: null,
  captionsProblem: null,
  recordings: '',
};

/** What recording/ does for a call. The caller has checked rank, that the feature is on, and that the key is there. */
export interface Captures {
  /** Starting what already runs only hands the key over again. Throws Failure or StateUnavailable. */
  start(kind: CaptureKind, by: Seat, key: string | undefined): Promise<void>;
  /** Stopping what does not run is no error. */
  stop(kind: CaptureKind, by: Seat): Promise<void>;
  /** From marks alone, so that it is quick and every replica writes the same room metadata. */
  stateOf(address: string): CaptureState;
}
