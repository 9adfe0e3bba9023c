import { usePreviewTracks } from '@livekit/components-react';
import { TrackEvent } from 'livekit-client';
import { useCallback, useEffect, useState } from 'react';
import { useStore } from '../store.ts';
import { devicesToUse } from './device-choice.ts';
import { explainDeviceFailure, type Input, KIND_OF } from './devices.ts';
import { prefer, preferences } from './preferences.ts';

/** One device at a time, so that a missing camera does not cost the microphone too. */
export function usePreviewDevice(device: Input, offered = true) {
  const wanted = useStore(preferences)[device];
  const deviceId = useStore(devicesToUse)[KIND_OF[device]];
  const [failure, setFailure] = useState<Error>();
  const [losses, setLosses] = useState(0);
  const on = wanted && offered && !failure;
  // LiveKit opens the device afresh when this changes, and so finds another after a loss.
  const onError = useCallback((error: Error) => setFailure(error), [losses]);
  const capture = on && { deviceId };
  const [track] = usePreviewTracks(device === 'camera' ? { video: capture } : { audio: capture }, onError) ?? [];

  useEffect(() => {
    const onLoss = () => setLosses((count) => count + 1);
    track?.once(TrackEvent.Ended, onLoss);
    return () => void track?.off(TrackEvent.Ended, onLoss);
  }, [track]);

  function toggle(): void {
    setFailure(undefined);
    prefer(device, !on);
  }
  const problem = offered && failure ? explainDeviceFailure(device, failure) : undefined;
  return { on, toggle, problem, track: on ? track : undefined };
}
