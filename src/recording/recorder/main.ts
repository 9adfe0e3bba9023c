// The recorder: a child of the operator, which joins one call and writes one part file.
import { AudioStream, type Room } from '@livekit/rtc-node';
import { joinCall, onEachSound } from '../child/join.ts';
import { Ending, runChild } from '../child/lifetime.ts';
import { Encoder } from './encoder.ts';
import { FfmpegError } from './ffmpeg.ts';
import type { NamesMessage, RecorderJob, RecorderReport } from './messages.ts';
import { Mixer, SAMPLE_RATE } from './mixer.ts';

/** Shorter frames cost more CPU. */
const SOUND_FRAME_MS = 100;
/** How long the mix waits for a late voice. */
const SOUND_HELD_MS = 500;

/** Returns what writes the rest of the sound. */
function recordSound(room: Room, encoder: Encoder, clock: () => number): () => void {
  const mixer = new Mixer();
  onEachSound(room, async (track) => {
    const voice = mixer.voice();
    const frames = new AudioStream(track, { sampleRate: SAMPLE_RATE, numChannels: 1, frameSizeMs: SOUND_FRAME_MS });
    for await (const { data } of frames) voice(data, clock());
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

function explain(error: unknown): never {
  throw error instanceof FfmpegError && error.diskFull ? new Ending('disk_full', error.message) : error;
}

runChild<RecorderJob, RecorderReport, NamesMessage>(async (job, child) => {
  const room = await joinCall(job, child);
  const zero = performance.now();
  const clock = () => performance.now() - zero;
  const encoder = new Encoder(job.file);
  const endSound = recordSound(room, encoder, clock);
  child.onEnd(() => {
    endSound();
    return encoder.finish().catch(explain);
  });
  child.report({ type: 'started', startedAt: Date.now() - Math.round(clock()) });
  await encoder.done.catch(explain);
  child.end('failed', 'ffmpeg ended by itself');
});
