import type { ProblemCode } from '../../../protocol/call-state.ts';
import { t } from '../../i18n/t.ts';
import type { Problem } from '../../problems.ts';

export const limitReached = (): Problem => ({
  title: t('This server cannot take on more'),
  advice: t('It is busy with other calls, or has no room left. Try later, or delete old recordings.'),
});

export const onlyHosts = (): Problem => ({
  title: t('Only a host can start this in an encrypted call'),
  advice: t('The server would need the call’s key. Ask a host to do it.'),
});

/** `isOn` while the server is still trying. */
export function recordingProblem(code: ProblemCode, isOn: boolean): Problem {
  switch (code) {
    case 'key_needed':
      return {
        title: t('Recording is paused'),
        advice: t('The server no longer has the call’s key. A host can hand it over again.'),
      };
    case 'disk_full':
      return {
        title: t('Recording stopped: the server’s disk is full'),
        advice: t('What was recorded so far is kept. Delete old recordings, or tell whoever runs this server.'),
      };
    case 'quota':
      return {
        title: t('Recording stopped: the space for recordings is used up'),
        advice: t('What was recorded so far is kept. Delete old recordings, or tell whoever runs this server.'),
      };
    case 'upload_failed':
      return {
        title: t('The recording could not be stored yet'),
        advice: t('The server keeps it and will try again. If it does not appear, tell whoever runs this server.'),
      };
    default:
      return isOn ? retrying(t('Recording is interrupted')) : gaveUp(t('Recording stopped because of a fault'));
  }
}

export function captionsProblem(code: ProblemCode, isOn: boolean): Problem {
  switch (code) {
    case 'key_needed':
      return {
        title: t('Captions are paused'),
        advice: t('The server no longer has the call’s key. A host can hand it over again.'),
      };
    case 'speech_slow':
      return retrying(t('Captions are being dropped: the speech server is too slow'));
    case 'speech_down':
      return retrying(t('Captions are being dropped: the speech server is not working'));
    default:
      return isOn ? retrying(t('Captions are interrupted')) : gaveUp(t('Captions stopped because of a fault'));
  }
}

function retrying(title: string): Problem {
  return { title, advice: t('The server keeps trying. If this lasts, tell whoever runs it.') };
}

function gaveUp(title: string): Problem {
  return { title, advice: t('Start again. If it keeps happening, tell whoever runs this server.') };
}
