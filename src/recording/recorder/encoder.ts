import type { Writable } from 'node:stream';
import { asFile, start } from './ffmpeg.ts';
import { blockHeader, pictureTrack, type Size, soundTrack, streamHeader, TRACK } from './matroska.ts';
import { SAMPLE_RATE } from './mixer.ts';

export const FRAMES_A_SECOND = 15;
/** Sound that ffmpeg has not taken is in memory only. */
const MAX_WAITING_SOUND_BYTES = 60 * SAMPLE_RATE * 2;

const words = (text: string) => text.trim().split(/\s+/);

const INPUT = words('-probesize 32 -analyzeduration 0 -threads 1 -f matroska -i pipe:0');
const SOUND_OUT = words('-c:a aac -aac_coder fast -b:a 64k');
// From timestamps in milliseconds x264 would infer 1000 frames a second, and ask for a level that phones cannot play.
// A fixed quantiser spares it the analysis that a rate needs, which is a quarter of its work.
const PICTURE_OUT = words(`
  -c:v libx264 -preset ultrafast -tune zerolatency -qp 28 -threads 1 -filter_threads 1
  -x264-params fps=${FRAMES_A_SECOND}:colormatrix=smpte170m:deblock=0,0
  -fps_mode vfr -enc_time_base 1:1000 -force_key_frames expr:gte(t,n_forced*4)`);
const FRAGMENTS = words('-movflags +empty_moov+default_base_moof -frag_duration 1000000 -flush_packets 1 -f mp4');

/**
 * An ffmpeg that writes one part file. If this process is killed, it sees its pipe close, ends the file and exits.
 *
 * Sound comes later than its frames, and both go down one pipe: given two, ffmpeg 7 stops reading the one that is ahead.
 * Each has its time, so frames can be left out without the picture slipping against the sound.
 */
export class Encoder {
  /** Rejects with an FfmpegError. */
  readonly done: Promise<void>;
  private readonly pipe: Writable;
  private samplesWritten = 0;
  private hasFrames = false;
  private frameBytesWaiting = 0;

  constructor(file: string, size?: Size) {
    const output = [...(size ? PICTURE_OUT : []), ...SOUND_OUT, ...FRAGMENTS, '-y', asFile(file)];
    const ffmpeg = start('ffmpeg', ['-nostdin', ...INPUT, ...output]);
    this.done = ffmpeg.done;
    this.pipe = ffmpeg.process.stdin;
    this.pipe.write(streamHeader([soundTrack(SAMPLE_RATE), ...(size ? [pictureTrack(size, FRAMES_A_SECOND)] : [])]));
    process.once('exit', () => ffmpeg.process.kill('SIGKILL'));
  }

  writeSound(samples: Int16Array): void {
    if (samples.length === 0) return;
    const waiting = this.pipe.writableLength - this.frameBytesWaiting;
    if (waiting > MAX_WAITING_SOUND_BYTES) throw new Error('ffmpeg has fallen a minute behind');
    this.pipe.write(blockHeader(TRACK.sound, (1000 * this.samplesWritten) / SAMPLE_RATE, samples.byteLength));
    this.pipe.write(new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength));
    this.samplesWritten += samples.length;
  }

  /** False while the last frame is being sent. Its bytes must not change until then. */
  get wantsFrame(): boolean {
    return this.frameBytesWaiting === 0;
  }

  writeFrame(planes: Uint8Array, atMs: number): void {
    // The picture begins with the file, however long the first frame took.
    this.pipe.write(blockHeader(TRACK.picture, this.hasFrames ? atMs : 0, planes.length));
    this.hasFrames = true;
    this.frameBytesWaiting = planes.length;
    this.pipe.write(planes, () => (this.frameBytesWaiting = 0));
  }

  finish(): Promise<void> {
    this.pipe.end();
    return this.done;
  }
}
