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
import { LanguageChoice } from './language-dialog.tsx';
import { type Phase, type Progress, useProgress } from './progress.ts';
import { RecordingsNews } from './recordings-news.tsx';
import { Troubles } from './troubles.tsx';

/** Calls `announce` at each change, and on arrival unless it is off. A start is announced once it has happened. */
function useAnnouncement(phase: Phase, announce: (before: Phase | undefined) => void): void {
  const announced = useRef<Phase>(undefined);
  useEffect(() => {
    const before = announced.current;
    if (phase === 'starting' && before !== undefined) return;
    announced.current = phase === 'starting' ? 'running' : phase;
    if (announced.current !== (before ?? 'off')) announce(before);
  });
}

function recordingNews(phase: Phase, before: Phase | undefined): string {
  if (phase === 'paused')
    return t('Recording is paused. It resumes if someone who was in it comes back, and otherwise ends.');
  if (before === undefined) return t('You have joined a call that is being recorded.');
  if (phase === 'off') return t('Recording has stopped.');
  if (phase === 'interrupted') return t('Recording is interrupted. It may resume at any moment.');
  return before === 'off' ? t('Recording has started.') : t('Recording has resumed.');
}

function captionsNews(phase: Phase): string {
  if (phase === 'off') return t('Captions are off.');
  if (phase === 'interrupted') return t('Captions are interrupted. They may resume at any moment.');
  return t('Captions are on: a speech server transcribes what is said.');
}

function recordingLabel({ phase, hasGaps }: Progress): string {
  if (phase === 'starting') return t('Recording is starting');
  if (phase === 'paused') return t('Recording is paused');
  if (phase === 'interrupted') return t('Recording is interrupted');
  return hasGaps ? t('This call is being recorded, with gaps') : t('This call is being recorded');
}

function captionsLabel({ phase, hasGaps }: Progress): string {
  if (phase === 'starting') return t('Captions are starting');
  if (phase === 'interrupted') return t('Captions are interrupted');
  return hasGaps ? t('Speech is being transcribed, with gaps') : t('Speech is being transcribed');
}

function CaptionsIndicator(progress: Progress) {
  const shown = useStore(captionsShown);
  return (
    <li data-kind="captions">
      <Captions aria-hidden />
      <span>{captionsLabel(progress)}</span>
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
  const { recording, captions } = useProgress(state);

  useAnnouncement(recording.phase, (before) => {
    const hasStopped = before !== undefined && recording.phase !== 'running';
    if (recording.phase !== 'paused') void playSound(hasStopped ? 'recording-stopped' : 'recording-started');
    toasts.tell(recordingNews(recording.phase, before));
  });
  useAnnouncement(captions.phase, () => toasts.tell(captionsNews(captions.phase)));

  return (
    <div className="capture">
      {(recording.phase !== 'off' || state.captions) && (
        <AlsoInFullScreen>
          <ul className="capture-indicators">
            {recording.phase !== 'off' && (
              <li data-kind="recording" data-phase={recording.phase}>
                {recordingLabel(recording)}
              </li>
            )}
            {state.captions && (
              <CaptionsIndicator phase={captions.phase} hasGaps={captions.hasGaps || state.captions_problem !== null} />
            )}
            {key && (state.recording || state.captions) && (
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
      {mayCapture(me) && <LanguageChoice />}
    </div>
  );
}
