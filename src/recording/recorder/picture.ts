import type { Room } from '@livekit/rtc-node';
import type { Child } from '../child/lifetime.ts';
import { collectFramesOften } from './collect-often.ts';
import { Director } from './director.ts';
import { type Encoder, FRAMES_A_SECOND } from './encoder.ts';
import { Lettering } from './lettering.ts';
import type { NamesMessage, RecorderReport } from './messages.ts';
import { Painter } from './painter.ts';

const FRAME_MS = 1000 / FRAMES_A_SECOND;
/** A still picture is sent again this often, since ffmpeg writes no sound beyond the last frame. */
const REPEAT_MS = 300;

/** Paints the call into the encoder. Returns what stops that. */
export function recordPicture(
  room: Room,
  encoder: Encoder,
  clock: () => number,
  child: Child<RecorderReport, NamesMessage>,
): () => void {
  collectFramesOften();
  const director = new Director(room, (identities) => child.report({ type: 'who', identities }));
  child.onOrder(({ names }) => director.learnNames(names));
  const lettering = new Lettering((message) => child.report({ type: 'warning', message }));
  const painter = new Painter(lettering);

  let sentAt = Number.NEGATIVE_INFINITY;
  let timer: NodeJS.Timeout;
  function tick(): void {
    const now = clock();
    timer = setTimeout(tick, FRAME_MS * 1.5 - ((now + FRAME_MS / 2) % FRAME_MS));
    const shots = director.shots();
    if (!encoder.wantsFrame) return;
    if (!painter.paint(shots) && now - sentAt < REPEAT_MS) return;
    encoder.writeFrame(painter.canvas.data, now);
    sentAt = now;
  }
  tick();
  return () => {
    clearTimeout(timer);
    lettering.close();
  };
}
