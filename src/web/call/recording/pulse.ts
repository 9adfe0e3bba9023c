import { useEffect, useState } from 'react';
import type { CallState } from '../../../protocol/call-state.ts';
import { PULSE_EVERY_MS, PULSE_KIND, PULSE_RESUMED, PULSE_TOPIC } from '../../../protocol/captions.ts';
import { useCall } from '../context.ts';
import { onServerStream } from './captions.ts';
import type { Kind } from './capture.ts';

const FIRST_PULSE_MS = 12_000;
const LOST_AFTER_MS = 3 * PULSE_EVERY_MS;

/** What this page has heard from the recorder, or the captioner, since it was turned on. */
export interface Pulse {
  heard: 'not_yet' | 'lately' | 'no_more';
  /** It has been heard, so this page's person is one of those that it is of. */
  wasHeard: boolean;
  hasGaps: boolean;
}

const UNHEARD: Pulse = { heard: 'not_yet', wasHeard: false, hasGaps: false };

function useListener(isWanted: boolean, isPaused: boolean, pulses: EventTarget, kind: Kind): Pulse {
  const [pulse, setPulse] = useState(UNHEARD);
  // The first pulse is not late until a pause is over.
  const isOn = isWanted && (!isPaused || pulse.wasHeard);
  useEffect(() => {
    if (!isOn) return undefined;
    const lose = () => setPulse((before) => ({ ...before, heard: 'no_more' }));
    let timer = setTimeout(lose, FIRST_PULSE_MS);
    function hear(event: Event): void {
      clearTimeout(timer);
      timer = setTimeout(lose, LOST_AFTER_MS);
      const hasGaps = event instanceof CustomEvent && event.detail === true;
      setPulse((last) =>
        last.heard === 'lately' && last.hasGaps === hasGaps ? last : { heard: 'lately', wasHeard: true, hasGaps },
      );
    }
    pulses.addEventListener(kind, hear);
    return () => {
      pulses.removeEventListener(kind, hear);
      clearTimeout(timer);
      setPulse(UNHEARD);
    };
  }, [isOn, pulses, kind]);
  return pulse;
}

/** The room's metadata says what is wanted, and goes on saying it when the server has died. This says what happens. */
export function usePulses(wanted: CallState): Record<Kind, Pulse> {
  const { room } = useCall();
  const [pulses] = useState(() => new EventTarget());
  useEffect(
    () =>
      onServerStream(room, PULSE_TOPIC, ({ [PULSE_KIND]: kind = '', [PULSE_RESUMED]: resumed }) => {
        pulses.dispatchEvent(new CustomEvent(kind, { detail: resumed === 'true' }));
      }),
    [room, pulses],
  );
  return {
    recording: useListener(wanted.recording, wanted.recording_paused, pulses, 'recording'),
    captions: useListener(wanted.captions, false, pulses, 'captions'),
  };
}
