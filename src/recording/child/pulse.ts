import { type Room, RoomEvent } from '@livekit/rtc-node';
import type { CaptureKind } from '../../calls/capture-status.ts';
import { PULSE_EVERY_MS, PULSE_KIND, PULSE_RESUMED, PULSE_TOPIC } from '../../protocol/captions.ts';
import { hearsEveryone } from './join.ts';
import type { Child } from './lifetime.ts';
import type { CallAccess } from './messages.ts';

/** Tells those in the call that this child is at work, until it ends. */
export function sendPulses(
  room: Room,
  kind: CaptureKind,
  { resumed = false }: CallAccess,
  child: Pick<Child<never>, 'onEnd'>,
): void {
  const attributes = { [PULSE_KIND]: kind, [PULSE_RESUMED]: String(resumed) };
  // One that cannot be sent is rightly missed.
  const pulse = () => void room.localParticipant?.sendText(kind, { topic: PULSE_TOPIC, attributes }).catch(() => {});
  const timer = setInterval(pulse, PULSE_EVERY_MS);
  child.onEnd(() => clearInterval(timer));
  // People take the first as their cue to speak, and a subscription takes a moment.
  function pulseOnceHearing(): void {
    if (!hearsEveryone(room)) return;
    room.off(RoomEvent.TrackSubscribed, pulseOnceHearing);
    pulse();
  }
  room.on(RoomEvent.TrackSubscribed, pulseOnceHearing);
  pulseOnceHearing();
}
