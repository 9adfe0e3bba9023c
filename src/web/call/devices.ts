import { MediaDeviceFailure } from 'livekit-client';
import { useState } from 'react';
import { messageOf, type Problem } from '../problems.ts';
import { load, save } from '../storage.ts';

export type DeviceIds = Partial<Record<MediaDeviceKind, string>>;

export interface DeviceChoices {
  ids: DeviceIds;
  camera: boolean;
  microphone: boolean;
}

export type Device = 'camera' | 'microphone' | 'screen';

const STORAGE_KEY = 'usher.devices';

/** The devices that this person chose last. */
export function useDeviceIds(): [DeviceIds, (kind: MediaDeviceKind, id: string) => void] {
  const [ids, setIds] = useState(() => load('localStorage', STORAGE_KEY) as DeviceIds);
  function choose(kind: MediaDeviceKind, id: string): void {
    const next = { ...ids, [kind]: id };
    save('localStorage', STORAGE_KEY, next);
    setIds(next);
  }
  return [ids, choose];
}

export function explainDeviceFailure(device: Device, error: unknown): Problem {
  if (device === 'screen') {
    return {
      title: 'Your screen is not being shared',
      advice: 'If you did not cancel, allow this browser to record the screen in your system’s settings.',
    };
  }
  switch (error instanceof Error && MediaDeviceFailure.getFailure(error)) {
    case MediaDeviceFailure.PermissionDenied:
      return {
        title: `Your ${device} is blocked`,
        advice: 'Allow it in the site settings beside the address bar, then turn it on. You can take part without it.',
      };
    case MediaDeviceFailure.NotFound:
      return { title: `No ${device} was found`, advice: 'Plug one in and turn it on, or take part without it.' };
    case MediaDeviceFailure.DeviceInUse:
      return { title: `Your ${device} is busy`, advice: 'Close the other app that uses it, then turn it on here.' };
    default:
      return {
        title: `Your ${device} did not start`,
        advice: 'Turn it on again, or choose another one.',
        detail: messageOf(error),
      };
  }
}
