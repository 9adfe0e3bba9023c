import { useIsRecording } from '@livekit/components-react';
import { Captions, KeyRound } from 'lucide-react';
import { useEffect, useRef } from 'react';
import { t } from '../../i18n/t.ts';
import { useStore } from '../../store.ts';
import { useCall, usePeople } from '../context.ts';
import { AlsoInFullScreen } from '../full-screen.tsx';
import { moderates } from '../person.ts';
import { playSound } from '../sounds.ts';
import { captionsShown, showCaptions } from './captions.ts';
import { mayCapture, useCaptureState } from './capture.ts';
import { ConsentToStart } from './key-dialog.tsx';
import { RecordingsNews } from './recordings-news.tsx';
import { Troubles } from './troubles.tsx';

/** Calls `announce` at each change, and on arrival if it is on already. */
function useAnnouncement(isOn: boolean, announce: (onArrival: boolean) => void): void {
  const announced = useRef<boolean>(undefined);
  useEffect(() => {
    const before = announced.current;
    announced.current = isOn;
    if (isOn !== (before ?? false)) announce(before === undefined);
  });
}

function CaptionsIndicator({ isTroubled }: { isTroubled: boolean }) {
  const shown = useStore(captionsShown);
  return (
    <li data-kind="captions">
      <Captions aria-hidden />
      <span>{isTroubled ? t('Speech is being transcribed, with gaps') : t('Speech is being transcribed')}</span>
      <button type="button" onClick={() => showCaptions(!shown)}>
        {shown ? t('Hide captions') : t('Show captions')}
      </button>
    </li>
  );
}

/** All that people in a call are told about recording and captions. */
export function RecordingNotices() {
  const { toasts, key } = useCall();
  const [me] = usePeople();
  const state = useCaptureState();
  // LiveKit's own flag also covers a recorder that Usher did not start.
  const recording = useIsRecording() || state.recording;
  const { captions } = state;

  useAnnouncement(recording, (onArrival) => {
    void playSound(recording ? 'recording-started' : 'recording-stopped');
    if (onArrival) toasts.tell(t('You have joined a call that is being recorded.'));
    else toasts.tell(recording ? t('Recording has started.') : t('Recording has stopped.'));
  });
  useAnnouncement(captions, () => {
    toasts.tell(captions ? t('Captions are on: a speech server transcribes what is said.') : t('Captions are off.'));
  });

  return (
    <div className="capture">
      {(recording || captions) && (
        <AlsoInFullScreen>
          <ul className="capture-indicators">
            {recording && <li data-kind="recording">{t('This call is being recorded')}</li>}
            {captions && <CaptionsIndicator isTroubled={state.captions_problem !== null} />}
            {key && (state.recording || captions) && (
              <li data-kind="key">
                <KeyRound aria-hidden />
                {t('A host gave the server this call’s key')}
              </li>
            )}
          </ul>
        </AlsoInFullScreen>
      )}
      {moderates(me) && <Troubles state={state} hasKeyToGive={Boolean(key) && me.role === 'host' && mayCapture(me)} />}
      <RecordingsNews recordings={state.recordings} isGuest={Boolean(me.guest)} />
      <ConsentToStart />
    </div>
  );
}
