import type { Room } from '@livekit/rtc-node';
import { hear, SOUND_FRAME_MS } from '../child/hearing.ts';
import { onEachSound } from '../child/join.ts';
import type { Encoder } from './encoder.ts';
import { Mixer, SAMPLE_RATE } from './mixer.ts';

/** A frame arrives at its end, and WebRTC holds sound about 30 ms longer than it holds the picture. */
const SOUND_LATE_MS = SOUND_FRAME_MS + 30;
/** How long the mix waits for a late voice. */
const SOUND_HELD_MS = 600;

/** Mixes the call into the encoder. Returns what writes the rest, and stops. */
export function recordSound(room: Room, encoder: Encoder, clock: () => number): () => void {
  const mixer = new Mixer();
  onEachSound(room, async (track) => {
    const voice = mixer.voice();
    for await (const data of hear(room, track, SAMPLE_RATE)) voice(data, clock() - SOUND_LATE_MS);
  });

  let lastTick = 0;
  const timer = setInterval(() => {
    // After a stall this timer runs before the frames that queued up, so it goes by the tick before.
    encoder.writeSound(mixer.take(lastTick - SOUND_HELD_MS));
    lastTick = clock();
  }, SOUND_FRAME_MS);
  return () => {
    clearInterval(timer);
    encoder.writeSound(mixer.take(clock()));
  };
}
