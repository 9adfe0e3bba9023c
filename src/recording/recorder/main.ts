// The recorder: a child of the operator, which joins one call and writes one part file.
import { joinCall } from '../child/join.ts';
import { Ending, runChild } from '../child/lifetime.ts';
import { sendPulses } from '../child/pulse.ts';
import { Encoder } from './encoder.ts';
import { FfmpegError } from './ffmpeg.ts';
import { PICTURE } from './layout.ts';
import type { NamesMessage, RecorderJob, RecorderReport } from './messages.ts';
import { recordPicture } from './picture.ts';
import { recordSound } from './sound.ts';

function explain(error: unknown): never {
  throw error instanceof FfmpegError && error.diskFull ? new Ending('disk_full', error.message) : error;
}

runChild<RecorderJob, RecorderReport, NamesMessage>(async (job, child) => {
  const room = await joinCall(job, child);
  const zero = performance.now();
  const clock = () => performance.now() - zero;
  const encoder = new Encoder(job.file, job.video ? PICTURE : undefined);
  const endSound = recordSound(room, encoder, clock);
  const endPicture = job.video ? recordPicture(room, encoder, clock, child) : undefined;
  child.onEnd(() => {
    endPicture?.();
    endSound();
    return encoder.finish().catch(explain);
  });
  child.report({ type: 'started', startedAt: Date.now() - Math.round(clock()) });
  sendPulses(room, 'recording', job, child);
  await encoder.done.catch(explain);
  child.end('failed', 'ffmpeg ended by itself');
});
