// What the recording benchmarks publish, and how they find it again.
import { planesOf } from '../test/recording/media/colours.ts';
import { run } from '../test/recording/media/inspect.ts';
import { localOf, rtc } from '../test/recording/media/publish.ts';
import type { Participant } from '../test/support/participant.ts';
import { sleep } from '../test/support/wait.ts';

/** The layer that a browser sends for a tile of a quarter of the picture. */
const [WIDTH, HEIGHT, FPS] = [640, 360, 20];
const FRAME_BYTES = (WIDTH * HEIGHT * 3) / 2;
const SIGNAL_EVERY_MS = 2000;
const SIGNAL_MS = 300;

const frameOf = (planes: Uint8Array) => new rtc.VideoFrame(planes, WIDTH, HEIGHT, rtc.VideoBufferType.I420);

async function publishCamera(who: Participant) {
  const source = new rtc.VideoSource(WIDTH, HEIGHT);
  const options = new rtc.TrackPublishOptions({ source: rtc.TrackSource.SOURCE_CAMERA, simulcast: false });
  await localOf(who).publishTrack(rtc.LocalVideoTrack.createVideoTrack('camera', source), options);
  return source;
}

/** Two seconds of ffmpeg's moving test pattern, with a camera's grain. */
export async function movingPattern() {
  const pattern = `testsrc2=size=${WIDTH}x${HEIGHT}:rate=${FPS}:duration=2,noise=alls=6:allf=t,format=yuv420p`;
  const { stdout } = await run('ffmpeg', ['-f', 'lavfi', '-i', pattern, '-f', 'rawvideo', '-']);
  return Array.from({ length: stdout.length / FRAME_BYTES }, (_, at) => {
    return new Uint8Array(stdout.subarray(at * FRAME_BYTES, (at + 1) * FRAME_BYTES));
  });
}

export function plainPicture() {
  return [planesOf(WIDTH, HEIGHT, 'blue')];
}

export async function playFrames(who: Participant, pictures: Uint8Array[], fps = FPS) {
  const source = await publishCamera(who);
  const frames = pictures.map(frameOf);
  let next = 0;
  const timer = setInterval(() => {
    if (who.connected) source.captureFrame(frames[next++ % frames.length]);
    else clearInterval(timer);
  }, 1000 / fps);
}

/** Every two seconds the camera flashes and the microphone beeps, by one clock. */
export async function flashAndBeep(who: Participant) {
  const camera = await publishCamera(who);
  // With no queue, sound is sent as it is given, 10 ms at a time.
  const microphone = new rtc.AudioSource(48_000, 1, 0);
  const options = new rtc.TrackPublishOptions({ source: rtc.TrackSource.SOURCE_MICROPHONE, dtx: false });
  await localOf(who).publishTrack(rtc.LocalAudioTrack.createAudioTrack('microphone', microphone), options);

  const [dark, bright] = (['black', 'white'] as const).map((colour) => frameOf(planesOf(WIDTH, HEIGHT, colour)));
  const [quiet, beep] = [0, 16_000].map((amplitude) => {
    const samples = Int16Array.from({ length: 480 }, (_, at) => amplitude * Math.sin((2 * Math.PI * at) / 48));
    return new rtc.AudioFrame(samples, 48_000, 1, samples.length);
  });
  const play = async () => {
    const zero = performance.now();
    for (let ms = 0; who.connected; ms += 10) {
      const early = zero + ms - performance.now();
      if (early > 0) await sleep(early);
      // A period that the recorder's frames do not divide, so that flashes fall anywhere between them.
      const isOn = ms % (SIGNAL_EVERY_MS + 50) < SIGNAL_MS;
      if (ms % (1000 / FPS) === 0) camera.captureFrame(isOn ? bright : dark);
      await microphone.captureFrame(isOn ? beep : quiet);
    }
  };
  play().catch(() => {});
}

/** The milliseconds at which a level, given for each millisecond, rises after a lull. */
function onsets(levels: number[]) {
  const sorted = levels.toSorted((one, other) => one - other);
  const threshold = (sorted[sorted.length >> 1] + sorted[Math.floor(sorted.length * 0.95)]) / 2;
  let lastHigh = 0;
  return levels.flatMap((level, ms) => {
    if (level <= threshold) return [];
    const lull = ms - lastHigh;
    lastHigh = ms;
    return lull > SIGNAL_EVERY_MS / 2 ? [ms] : [];
  });
}

/** For each beep in a stretch of the file, given in seconds, how many milliseconds later its flash comes. */
export async function flashDelays(file: string, from: number, seconds: number) {
  const decode = async (args: string[]) =>
    (await run('ffmpeg', ['-ss', String(from), '-t', String(seconds), '-i', file, ...args, '-'])).stdout;
  const brightness = await decode(['-vf', 'scale=1:1:flags=area,format=gray,fps=1000:start_time=0', '-f', 'rawvideo']);
  const sound = await decode(['-ar', '8000', '-f', 's8']);
  const loudness = Array.from({ length: sound.length >> 3 }, (_, ms) => {
    return Math.max(...new Int8Array(sound.buffer, sound.byteOffset + 8 * ms, 8));
  });
  const flashes = onsets([...brightness]);
  return onsets(loudness).flatMap((beep) => {
    const flash = flashes.find((ms) => Math.abs(ms - beep) < SIGNAL_EVERY_MS / 2);
    return flash === undefined ? [] : [flash - beep];
  });
}
