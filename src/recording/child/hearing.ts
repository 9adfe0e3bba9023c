import { AudioStream, type RemoteTrack, type Room } from '@livekit/rtc-node';

/** Shorter frames cost more CPU. */
export const SOUND_FRAME_MS = 100;
/** rtc-node begins to decrypt a track only after its first packets may have come, and decodes those as loud noise. */
const UNDECRYPTED_MS = 500;

/** A track's sound, in mono. It ends when the track goes. */
export async function* hear(room: Room, track: RemoteTrack, sampleRate: number): AsyncGenerator<Int16Array> {
  let skipMs = room.e2eeManager ? UNDECRYPTED_MS : 0;
  for await (const { data } of new AudioStream(track, { sampleRate, numChannels: 1, frameSizeMs: SOUND_FRAME_MS })) {
    if (skipMs > 0) skipMs -= SOUND_FRAME_MS;
    else yield data;
  }
}
