import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { CAPTION_SPEAKER } from '../../src/protocol/captions.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startS3 } from '../support/s3.ts';
import { ownStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';
import { Talker } from '../support/whisper-talker.ts';
import { secondsOfTone } from './media/inspect.ts';
import { stillRunning } from './support/processes.ts';
import { newCall, PATIENCE_MS } from './support/recorded-call.ts';
import { samplesOf, startToneServer, type Word } from './support/tone-server.ts';

const API_KEY = 'key-of-the-speech-server';

/** Repeats itself, since the captioner may not be listening yet. */
function captionOf(word: Word, speaker: Talker, reader: Talker) {
  const sayAndRead = async () => {
    await speaker.say(samplesOf(word));
    return reader.captions.find(({ text }) => text === `a ${word} note`);
  };
  return until(`the caption of a ${word} note`, sayAndRead, PATIENCE_MS);
}

describeWith(['livekit', 'ffmpeg', 's3'], 'captions', () => {
  test('name their speaker in the call, and go to the bucket with its recording', async () => {
    const [s3, CAPTIONS_URL] = await Promise.all([startS3(), startToneServer(API_KEY)]);
    const stack = await ownStack({ env: { RECORDING: 'on', CAPTIONS_URL, CAPTIONS_API_KEY: API_KEY, ...s3.env } });
    const { alice, bob, operator } = stack;
    await stack.relay.publish(alice.sign({ kind: 0, created_at: now(), content: '{"name":"Alice"}' }));
    const { call, room } = await newCall(stack, onTestFinished);
    const [host, member] = await Promise.all(
      [alice, bob].map(async (key) => Talker.join(await stack.admit(key, room))),
    );
    onTestFinished(async () => void (await Promise.all([host.leave(), member.leave()])));
    await call.order('start-captions');
    await call.order('start-recording');
    await until('the recorder to write', async () => (await call.parts()).length > 0, PATIENCE_MS);

    expect(await Promise.all([captionOf('low', host, member), captionOf('high', member, host)])).toMatchObject([
      { sender: '', attributes: { [CAPTION_SPEAKER]: alice.pubkey, 'lk.transcribed_track_id': host.trackId } },
      { sender: '', attributes: { [CAPTION_SPEAKER]: bob.pubkey, 'lk.transcribed_track_id': member.trackId } },
    ]);
    await until(
      'the recorder to have heard the host',
      () => host.say(samplesOf('low')).then(async () => secondsOfTone((await call.parts())[0], 400)),
      PATIENCE_MS,
    );
    await call.order('stop-recording');

    const { id, file, transcript_url } = await call.result();
    expect(await secondsOfTone(file, 400)).toBeGreaterThan(0);
    const transcript = await (await fetch(transcript_url)).text();
    expect(transcript).toMatch(/^<v Alice>a low note$/m);
    expect(transcript).toMatch(/^<v npub1.*>a high note$/m);
    expect(readdirSync(s3.folder)).toEqual(expect.arrayContaining([`${id}.m4a`, `${id}.vtt`]));

    await call.order('stop-captions');
    await expect.poll(() => stillRunning(operator, room, 'captions')).toEqual([]);
    expect(operator.output).not.toMatch(new RegExp(`(low|high) note|${API_KEY}`));
  });
});
