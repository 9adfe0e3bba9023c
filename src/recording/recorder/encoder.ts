import type { Writable } from 'node:stream';
import { asFile, start } from './ffmpeg.ts';
import { SAMPLE_RATE } from './mixer.ts';

export const FRAMES_A_SECOND = 15;
/** Sound that ffmpeg has not taken is in memory only. */
const MAX_WAITING_SOUND_BYTES = 60 * SAMPLE_RATE * 2;

const words = (text: string) => text.trim().split(/\s+/);

const SOUND_IN = words(`
  -probesize 32 -analyzeduration 0 -thread_queue_size 512 -f s16le -ar ${SAMPLE_RATE} -ac 1 -i pipe:0`);
// The queue holds the frames that wait for the sound, which is written later.
const PICTURE_IN = words('-probesize 32 -analyzeduration 0 -thread_queue_size 16 -threads 1 -f ivf -i pipe:3');
const SOUND_OUT = words('-c:a aac -aac_coder fast -b:a 64k');
// From timestamps in milliseconds x264 would infer 1000 frames a second, and ask for a level that phones cannot play.
// A fixed quantiser spares it the analysis that a rate needs, which is a quarter of its work.
const PICTURE_OUT = words(`
  -c:v libx264 -preset ultrafast -tune zerolatency -qp 28 -threads 1 -filter_threads 1
  -x264-params fps=${FRAMES_A_SECOND}:colormatrix=smpte170m:deblock=0,0
  -fps_mode vfr -enc_time_base 1:1000 -force_key_frames expr:gte(t,n_forced*4)`);
const FRAGMENTS = words('-movflags +empty_moov+default_base_moof -frag_duration 1000000 -flush_packets 1 -f mp4');

/** IVF gives each raw frame a timestamp, so frames can be left out without the picture slipping against the sound. */
function ivfHeader(width: number, height: number): Buffer {
  const header = Buffer.alloc(32);
  header.write('DKIF');
  header.writeUInt16LE(header.length, 6);
  header.write('I420', 8);
  header.writeUInt16LE(width, 12);
  header.writeUInt16LE(height, 14);
  header.writeUInt32LE(1000, 16);
  header.writeUInt32LE(1, 20);
  return header;
}

/** An ffmpeg that writes one part file. If this process is killed, it sees its pipes close, ends the file and exits. */
export class Encoder {
  /** Rejects with an FfmpegError. */
  readonly done: Promise<void>;
  private readonly sound: Writable;
  private readonly picture: Writable | undefined;
  private hasFrames = false;

  constructor(file: string, size?: { width: number; height: number }) {
    const streams = size ? [...PICTURE_IN, ...SOUND_IN, ...PICTURE_OUT] : SOUND_IN;
    const args = ['-nostdin', ...streams, ...SOUND_OUT, ...FRAGMENTS, '-y', asFile(file)];
    const ffmpeg = start('ffmpeg', args, size ? 1 : 0);
    this.done = ffmpeg.done;
    this.sound = ffmpeg.process.stdin as Writable;
    this.picture = ffmpeg.process.stdio[3] as Writable | undefined;
    if (size) this.picture?.write(ivfHeader(size.width, size.height));
    process.once('exit', () => ffmpeg.process.kill('SIGKILL'));
  }

  writeSound(samples: Int16Array): void {
    if (this.sound.writableLength > MAX_WAITING_SOUND_BYTES) throw new Error('ffmpeg has fallen a minute behind');
    this.sound.write(new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength));
  }

  /** False while the last frame is being sent. Its bytes must not change until then. */
  get wantsFrame(): boolean {
    return this.picture?.writableLength === 0;
  }

  writeFrame(planes: Uint8Array, atMs: number): void {
    const header = Buffer.alloc(12);
    header.writeUInt32LE(planes.length);
    // ffmpeg moves each input so that it begins at 0.
    header.writeBigUInt64LE(BigInt(this.hasFrames ? Math.round(atMs) : 0), 4);
    this.hasFrames = true;
    this.picture?.write(header);
    this.picture?.write(planes);
  }

  finish(): Promise<void> {
    this.sound.end();
    this.picture?.end();
    return this.done;
  }
}
