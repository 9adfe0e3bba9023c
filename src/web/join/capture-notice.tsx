import { Captions, CircleDot } from 'lucide-react';
import { t } from '../i18n/t.ts';
import type { RoomOutline } from '../room-outline.ts';

function describe({ recording, recording_paused, captions }: RoomOutline): string {
  if (recording_paused) {
    const paused = t('Recording is paused. It resumes if someone who was in it comes back, and otherwise ends.');
    return captions ? `${paused} ${t('This call is being transcribed.')}` : paused;
  }
  if (recording && captions) return t('This call is being recorded and transcribed.');
  return recording ? t('This call is being recorded.') : t('This call is being transcribed.');
}

/** Tells people before they join, while they can still decide against it. */
export function CaptureNotice({ room }: { room: RoomOutline }) {
  if (!room.recording && !room.captions) return null;
  return (
    <p className="capture-notice" role="alert">
      {room.recording ? <CircleDot aria-hidden /> : <Captions aria-hidden />}
      {describe(room)}
    </p>
  );
}
