import { MediaDeviceFailure } from 'livekit-client';
import { t } from '../i18n/t.ts';
import { messageOf, type Problem } from '../problems.ts';
import { useStore } from '../store.ts';
import { chooseDevice, type DeviceIds, devicesToUse } from './device-choice.ts';

export interface DeviceChoices {
  camera: boolean;
  microphone: boolean;
}

export type Input = 'camera' | 'microphone';
export type Device = Input | 'screen';

export const KIND_OF = { camera: 'videoinput', microphone: 'audioinput' } as const;

export function useDeviceIds(): [DeviceIds, typeof chooseDevice] {
  return [useStore(devicesToUse), chooseDevice];
}

export function isUnplugged(error: unknown): boolean {
  // In Firefox and older Chrome, an OverconstrainedError is no Error.
  const { name } = Object(error);
  return name === 'OverconstrainedError' || name === 'NotFoundError';
}

export function explainDeviceFailure(device: Device, error: unknown): Problem {
  if (device === 'screen') {
    return {
      title: t('Your screen is not being shared'),
      advice: t('If you did not cancel, allow this browser to record the screen in your system’s settings.'),
    };
  }
  const isCamera = device === 'camera';
  if (isUnplugged(error)) {
    return {
      title: isCamera ? t('No camera was found') : t('No microphone was found'),
      advice: t('Plug one in and turn it on, or take part without it.'),
    };
  }
  switch (error instanceof Error && MediaDeviceFailure.getFailure(error)) {
    case MediaDeviceFailure.PermissionDenied:
      return {
        title: isCamera ? t('Your camera is blocked') : t('Your microphone is blocked'),
        advice: t(
          'Allow it in the site settings beside the address bar, then turn it on. You can take part without it.',
        ),
      };
    case MediaDeviceFailure.DeviceInUse:
      return {
        title: isCamera ? t('Your camera is busy') : t('Your microphone is busy'),
        advice: t('Close the other app that uses it, then turn it on here.'),
      };
    default:
      return {
        title: isCamera ? t('Your camera did not start') : t('Your microphone did not start'),
        advice: t('Turn it on again, or choose another one.'),
        detail: messageOf(error),
      };
  }
}
