import { until } from './wait.ts';

/** Unless NODE_ENV is "production" when it loads, rtc-node prints a debug line for every join. */
async function loadQuietly() {
  const { NODE_ENV } = process.env;
  process.env.NODE_ENV = 'production';
  const sdk = await import('@livekit/rtc-node');
  if (NODE_ENV === undefined) delete process.env.NODE_ENV;
  else process.env.NODE_ENV = NODE_ENV;
  return sdk;
}

const {
  AudioFrame,
  AudioSource,
  AudioStream,
  DisconnectReason,
  LocalAudioTrack,
  Room,
  RoomEvent,
  TrackPublishOptions,
  TrackSource,
} = await loadQuietly();

const SAMPLE_RATE = 48_000;
const TONE_HZ = 440;
const AMPLITUDE = 10_000;
const FRAME_SAMPLES = SAMPLE_RATE / 10;

const tone = () =>
  Int16Array.from(
    { length: FRAME_SAMPLES },
    (_, at) => AMPLITUDE * Math.sin((2 * Math.PI * TONE_HZ * at) / SAMPLE_RATE),
  );

/** Someone in a call, with real media, through @livekit/rtc-node. */
export class Participant {
  readonly room = new Room();
  /** Such as PARTICIPANT_REMOVED or ROOM_DELETED. Undefined while connected. */
  disconnectReason: string | undefined;
  /** `performance.now()` at the disconnect. */
  disconnectedAt: number | undefined;
  reconnects = 0;
  readonly messages: { topic?: string; text: string; from?: string }[] = [];

  constructor() {
    this.room.on(RoomEvent.Disconnected, (reason) => {
      this.disconnectedAt ??= performance.now();
      this.disconnectReason ??= DisconnectReason[reason];
    });
    this.room.on(RoomEvent.Reconnected, () => this.reconnects++);
    this.room.on(RoomEvent.DataReceived, (data, from, _kind, topic) => {
      this.messages.push({ topic, text: Buffer.from(data).toString(), from: from?.identity });
    });
  }

  get identity() {
    return this.room.localParticipant?.identity;
  }

  get connected() {
    return this.disconnectReason === undefined;
  }

  /** Resolves to the reason. */
  waitForDisconnect(timeoutMs?: number) {
    return until(`${this.identity} to be disconnected`, () => this.disconnectReason, timeoutMs);
  }

  /** Publishes a microphone that plays a tone until the call is left. */
  async speak() {
    const source = new AudioSource(SAMPLE_RATE, 1);
    const track = LocalAudioTrack.createAudioTrack('microphone', source);
    const options = new TrackPublishOptions({ source: TrackSource.SOURCE_MICROPHONE, dtx: false });
    const publication = await this.room.localParticipant?.publishTrack(track, options);
    const play = async () => {
      while (this.connected) await source.captureFrame(new AudioFrame(tone(), SAMPLE_RATE, 1, FRAME_SAMPLES));
    };
    play().catch(() => {});
    return publication;
  }

  /** Resolves once sound from `identity` arrives, from now on, at half the tone's loudness or more. */
  async hear(identity: string | undefined, timeoutMs = 20_000) {
    const track = await until(`a track from ${identity}`, () => {
      const publications = this.room.remoteParticipants.get(identity ?? '')?.trackPublications.values() ?? [];
      return [...publications].find(({ source }) => source === TrackSource.SOURCE_MICROPHONE)?.track;
    });
    const reader = new AudioStream(track).getReader();
    const limit = setTimeout(() => reader.cancel(), timeoutMs);
    try {
      for (let read = await reader.read(); !read.done; read = await reader.read()) {
        if (read.value.data.some((sample) => sample > AMPLITUDE / 2)) return true;
      }
      throw new Error(`Heard nothing from ${identity}`);
    } finally {
      clearTimeout(limit);
      await reader.cancel();
    }
  }

  async leave() {
    this.disconnectReason ??= 'CLIENT_INITIATED';
    await this.room.disconnect();
  }
}

/** Joins with the answer of POST /token. */
export async function joinCall({ url, token }: { url: string; token: string }) {
  const participant = new Participant();
  await participant.room.connect(url, token, { autoSubscribe: true, dynacast: false });
  return participant;
}
