import { CAPTION_SPEAKER, CAPTION_TEXT, CAPTIONS_TOPIC } from '../../src/protocol/captions.ts';
import { SAMPLE_RATE } from '../../src/recording/captioner/utterances.ts';
import { Participant } from './participant.ts';
import { until } from './wait.ts';
import { type Clip, samplesOf } from './whisper-clips.ts';

// After participant.ts, which loads it quietly.
const { AudioFrame, AudioSource, LocalAudioTrack, TrackPublishOptions, TrackSource } = await import(
  '@livekit/rtc-node'
);

/** The whole of a clip is queued at once, so that a busy test process leaves no gaps in it. */
const QUEUE_MS = 10_000;

/** Someone in a call who says real speech, and keeps the captions as any LiveKit client gets them. */
export class Talker extends Participant {
  readonly captions: { text: string; sender: string; attributes: Record<string, string>; at: number }[] = [];
  trackId: string | undefined;
  private readonly source = new AudioSource(SAMPLE_RATE, 1, QUEUE_MS);

  static async join({ url, token }: { url: string; token: string }, key?: string) {
    const talker = new Talker();
    const { room } = talker;
    room.registerTextStreamHandler(CAPTIONS_TOPIC, async (reader, { identity: sender }) => {
      const text = await reader.readAll();
      talker.captions.push({ text, sender, attributes: reader.info.attributes ?? {}, at: performance.now() });
    });
    const encryption = key ? { keyProviderOptions: { sharedKey: Buffer.from(key) } } : undefined;
    await room.connect(url, token, { autoSubscribe: false, dynacast: false, encryption });
    const track = LocalAudioTrack.createAudioTrack('microphone', talker.source);
    const options = new TrackPublishOptions({ source: TrackSource.SOURCE_MICROPHONE });
    talker.trackId = (await room.localParticipant?.publishTrack(track, options))?.sid;
    return talker;
  }

  /** Resolves when the last sample has been played. */
  async say(samples: Int16Array) {
    await this.source.captureFrame(new AudioFrame(samples, SAMPLE_RATE, 1, samples.length));
    await this.source.waitForPlayout();
  }

  /** Repeats itself, since the captioner may not be listening yet, and drops what a busy machine is late with. */
  async sayUntil<T>(clip: Clip, check: () => T | Promise<T>) {
    for (let tries = 1; ; tries++) {
      await this.say(samplesOf(clip));
      try {
        return await until(`what follows from saying ${clip.words}`, check, tries * 5000);
      } catch (error) {
        if (tries === 5) throw error;
      }
    }
  }

  captionOf({ words }: Clip) {
    return this.captions.find(({ text }) => words.test(text));
  }

  /** Writes to the captions' topic all that the server would, as any participant can. */
  async imitateCaption(text: string, speaker: string, senderIdentity: string) {
    const attributes = { 'lk.transcription_final': 'true', [CAPTION_SPEAKER]: speaker, [CAPTION_TEXT]: text };
    const writer = await this.room.localParticipant?.streamText({ topic: CAPTIONS_TOPIC, senderIdentity, attributes });
    await writer?.write(text);
    await writer?.close();
  }
}
