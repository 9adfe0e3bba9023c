import { useIsRecording } from '@livekit/components-react';
import { useState } from 'react';
import type { CallState } from '../../../protocol/call-state.ts';
import type { Kind } from './capture.ts';
import { usePulses } from './pulse.ts';

export type Phase = 'off' | 'starting' | 'running' | 'paused' | 'interrupted';

export interface Progress {
  phase: Phase;
  hasGaps: boolean;
}

/** How far the recording and the captions have really got. */
export function useProgress(state: CallState): Record<Kind, Progress> {
  const pulses = usePulses(state);
  // LiveKit's own flag also covers a recorder that Usher did not start.
  const hasRecorder = useIsRecording();
  const [foundCaptionsOn, setFoundCaptionsOn] = useState(state.captions);
  if (foundCaptionsOn && !state.captions) setFoundCaptionsOn(false);

  /** `seemsToRun` stands in until the first pulse. */
  function progressOf(kind: Kind, seemsToRun: boolean): Progress {
    const { heard, wasHeard, hasGaps } = pulses[kind];
    if (!state[kind]) return { phase: seemsToRun ? 'running' : 'off', hasGaps: false };
    // To someone who was being recorded, and has not left, a pause is an outage.
    if (kind === 'recording' && state.recording_paused && !wasHeard) return { phase: 'paused', hasGaps };
    if (heard === 'no_more' || state[`${kind}_problem`] === 'key_needed') return { phase: 'interrupted', hasGaps };
    return { phase: heard === 'lately' || seemsToRun ? 'running' : 'starting', hasGaps };
  }
  return { recording: progressOf('recording', hasRecorder), captions: progressOf('captions', foundCaptionsOn) };
}
