import { Participant } from '../../support/participant.ts';
import { type Colour, planesOf } from './colours.ts';

// participant.ts has loaded it by now, with its log quiet.
export const rtc = await import('@livekit/rtc-node');

const SAMPLE_RATE = 48_000;
const FRAME_SAMPLES = SAMPLE_RATE / 10;

export function localOf({ room }: Participant) {
  if (!room.localParticipant) throw new Error('Not in a call');
  return room.localParticipant;
}

/** Publishes a microphone that plays a tone until the call is left. `hz` is a multiple of 20. */
export async function playTone(who: Participant, hz: number, amplitude = 6000) {
  const source = new rtc.AudioSource(SAMPLE_RATE, 1);
  const track = rtc.LocalAudioTrack.createAudioTrack('microphone', source);
  const options = new rtc.TrackPublishOptions({ source: rtc.TrackSource.SOURCE_MICROPHONE, dtx: false });
  const publication = await localOf(who).publishTrack(track, options);
  const tone = Int16Array.from({ length: FRAME_SAMPLES }, (_, at) => {
    return amplitude * Math.sin((2 * Math.PI * hz * at) / SAMPLE_RATE);
  });
  const play = async () => {
    while (who.connected) await source.captureFrame(new rtc.AudioFrame(tone, SAMPLE_RATE, 1, FRAME_SAMPLES));
  };
  play().catch(() => {});
  return publication;
}

export interface CameraOptions {
  width?: number;
  height?: number;
  /** The colour of the top left quarter, before any rotation. */
  corner?: Colour;
  /** Clockwise, as a phone's camera says it. */
  quarterTurns?: 0 | 1 | 2 | 3;
  screen?: boolean;
  simulcast?: boolean;
  /** Each frame is of another brightness, at a camera's rate. */
  moving?: boolean;
}

/** Publishes a small camera, or a screen, of one colour, at a low rate until the call is left. */
export async function showColour(who: Participant, colour: Colour, options: CameraOptions = {}) {
  const { width = 160, height = 90, corner, quarterTurns = 0, screen = false, simulcast = false } = options;
  const source = new rtc.VideoSource(width, height);
  const track = rtc.LocalVideoTrack.createVideoTrack(screen ? 'screen' : 'camera', source);
  const frame = new rtc.VideoFrame(planesOf(width, height, colour, corner), width, height, rtc.VideoBufferType.I420);
  let sent = 0;
  function send() {
    if (options.moving) frame.data.fill(30 + 8 * (sent++ % 23), 0, width * height);
    source.captureFrame(frame, 0n, quarterTurns);
  }
  // LiveKit takes an upper layer for stopped if it has under 10 packets a second.
  const everyMs = simulcast || options.moving ? 40 : 200;
  const timer = setInterval(() => (who.connected ? send() : freeze()), everyMs);
  const freeze = () => clearInterval(timer);
  timer.unref();
  const kind = screen ? rtc.TrackSource.SOURCE_SCREENSHARE : rtc.TrackSource.SOURCE_CAMERA;
  const published = await localOf(who).publishTrack(track, new rtc.TrackPublishOptions({ source: kind, simulcast }));
  const sid = published.sid as string;
  return {
    sid,
    /** Sends no more frames, and says nothing of it. */
    freeze,
    async unpublish() {
      freeze();
      await localOf(who).unpublishTrack(sid);
    },
  };
}

/** Joins with the answer of POST /token and a room's passphrase, if it has one. It subscribes to nothing, to save CPU. */
export async function joinToPublish({ url, token }: { url: string; token: string }, key?: string) {
  const who = new Participant();
  const encryption = key === undefined ? undefined : { keyProviderOptions: { sharedKey: Buffer.from(key) } };
  await who.room.connect(url, token, { autoSubscribe: false, dynacast: false, encryption });
  return who;
}
