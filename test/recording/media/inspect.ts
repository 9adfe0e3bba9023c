import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { promisify } from 'node:util';
import { COLOURS, type Colour } from './colours.ts';

const RATE = 8000;
/** 50 ms, which tells tones 20 Hz apart. */
const WINDOW = RATE / 20;
/** Decodes every frame, and keeps none. */
const AS_THEY_COME = ['-fps_mode', 'passthrough', '-enc_time_base:v', '1:1000', '-f', 'null', '-'];

export function run(program: string, args: string[]) {
  return promisify(execFile)(program, ['-v', 'error', ...args], { encoding: 'buffer', maxBuffer: 1 << 30 });
}

/** Tests poll files that grow once a second, and ask many things of one file, so each state of it is decoded once. */
function remembering<Result>(decode: (file: string) => Promise<Result>) {
  const known = new Map<string, { state: string; result: Promise<Result> }>();
  return async (file: string) => {
    const { size, mtimeMs } = statSync(file);
    const state = `${size} ${mtimeMs}`;
    if (known.get(file)?.state !== state) known.set(file, { state, result: decode(file) });
    return known.get(file).result;
  };
}

export interface Stream {
  codec_type: 'audio' | 'video';
  codec_name: string;
  width?: number;
  height?: number;
  level?: number;
}

/** `duration` is in seconds. */
export async function probe(file: string): Promise<{ duration: number; streams: Stream[] }> {
  const { stdout } = await run('ffprobe', ['-show_format', '-show_streams', '-of', 'json', file]);
  const { format, streams } = JSON.parse(stdout.toString());
  return { duration: Number(format.duration), streams };
}

/** What ffmpeg complains of when it decodes all of the file: nothing, for a sound one. */
export async function damageIn(file: string) {
  return (await run('ffmpeg', ['-i', file, ...AS_THEY_COME])).stderr.toString();
}

/** Each frame as it is stored: its time, and the mean of its luma, which is 16 for black and 235 for white. */
export const framesOf = remembering(async (file) => {
  const filters = 'scale=32:18:flags=neighbor,signalstats,metadata=print:key=lavfi.signalstats.YAVG:file=-';
  const { stdout } = await run('ffmpeg', ['-copyts', '-i', file, '-an', '-vf', filters, ...AS_THEY_COME]);
  return [...stdout.toString().matchAll(/pts_time:(\S+)\s+\S+=(\S+)/g)].map(([, seconds, light]) => {
    return { ms: 1000 * Number(seconds), light: Number(light) };
  });
});

/** At 8 kHz. */
export const soundOf = remembering(async (file) => {
  const { stdout } = await run('ffmpeg', ['-i', file, '-vn', '-ac', '1', '-ar', String(RATE), '-f', 's16le', '-']);
  return new Int16Array(new Uint8Array(stdout).buffer);
});

/** The amplitude of one frequency in these samples. */
export function strengthOf(samples: Int16Array, hz: number, rate = RATE) {
  let [sine, cosine] = [0, 0];
  samples.forEach((sample, at) => {
    sine += sample * Math.sin((2 * Math.PI * hz * at) / rate);
    cosine += sample * Math.cos((2 * Math.PI * hz * at) / rate);
  });
  return (2 * Math.hypot(sine, cosine)) / samples.length;
}

/** For how many seconds a tone of `playTone` sounds in the file, or between two times in it. Keep tones 200 Hz apart. */
export async function secondsOfTone(file: string, hz: number, from = 0, to = Number.POSITIVE_INFINITY) {
  const sound = (await soundOf(file)).subarray(Math.round(from * RATE), to * RATE);
  let windows = 0;
  for (let at = 0; at + WINDOW <= sound.length; at += WINDOW) {
    if (strengthOf(sound.subarray(at, at + WINDOW), hz) > 2000) windows++;
  }
  return (windows * WINDOW) / RATE;
}

export interface Region {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** One frame of a recording, at 1280 by 720. */
export class Still {
  readonly width = 1280;
  readonly height = 720;

  constructor(readonly rgb: Buffer) {}

  private is(colour: Colour, x: number, y: number) {
    const at = 3 * (y * this.width + x);
    const [red, green, blue] = COLOURS[colour];
    const { rgb } = this;
    return Math.abs(rgb[at] - red) < 60 && Math.abs(rgb[at + 1] - green) < 60 && Math.abs(rgb[at + 2] - blue) < 60;
  }

  /** How many pixels of a region have this colour. */
  count(colour: Colour, { x, y, width, height }: Region = { x: 0, y: 0, width: this.width, height: this.height }) {
    let pixels = 0;
    for (let row = y; row < y + height; row++) {
      for (let column = x; column < x + width; column++) if (this.is(colour, column, row)) pixels++;
    }
    return pixels;
  }

  /** The box around a colour, if it fills more than specks. */
  find(colour: Colour): Region | undefined {
    const inColumn = new Uint16Array(this.width);
    const inRow = new Uint16Array(this.height);
    for (let y = 0; y < this.height; y++) {
      for (let x = 0; x < this.width; x++) {
        if (!this.is(colour, x, y)) continue;
        inColumn[x]++;
        inRow[y]++;
      }
    }
    const filled = (pixels: number) => pixels >= 16;
    const [x, y] = [inColumn.findIndex(filled), inRow.findIndex(filled)];
    if (x < 0 || y < 0) return undefined;
    return { x, y, width: inColumn.findLastIndex(filled) + 1 - x, height: inRow.findLastIndex(filled) + 1 - y };
  }
}

/** The frame at a time in seconds. */
export async function stillOf(file: string, from: number, filters = 'null') {
  const output = [
    '-an',
    '-vf',
    filters,
    '-frames:v',
    '1',
    '-fps_mode',
    'passthrough',
    '-pix_fmt',
    'rgb24',
    '-f',
    'rawvideo',
    '-',
  ];
  const { stdout } = await run('ffmpeg', ['-threads', '1', '-ss', String(from), '-i', file, ...output]);
  if (stdout.length !== 1280 * 720 * 3) throw new Error(`${file} has no 720p frame there`);
  return new Still(stdout);
}

/** The file may still be growing. */
export const lastStillOf = remembering(async (file) => {
  return stillOf(file, Math.max(0, (await probe(file)).duration - 2), 'reverse');
});
