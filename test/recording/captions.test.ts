import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { CAPTION_MARK, CAPTION_NAME, CAPTION_SPEAKER } from '../../src/protocol/captions.ts';
import { outcome } from '../support/http.ts';
import { Key, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startS3 } from '../support/s3.ts';
import { ownStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';
import { Talker } from '../support/whisper-talker.ts';
import { secondsOfTone } from './media/inspect.ts';
import { childrenOf, stillRunning } from './support/processes.ts';
import { newCall, PATIENCE_MS } from './support/recorded-call.ts';
import { samplesOf, startToneServer, type Word } from './support/tone-server.ts';

const API_KEY = 'key-of-the-speech-server';

/** Repeats itself, since the captioner may not be listening yet. */
function captionOf(word: Word, speaker: Talker, reader: Talker, ending = '') {
  const sayAndRead = async () => {
    await speaker.say(samplesOf(word));
    return reader.captions.find(({ text }) => text === `a ${word} note${ending}`);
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

  test.for(['stop-recording', 'end'])(
    "keep a guest's last words at %s, from a server that takes 6 s, in the language chosen",
    { tags: 'long', timeout: 240_000 },
    async (ending) => {
      const habits = { delayMs: 0 };
      const CAPTIONS_URL = await startToneServer(API_KEY, habits);
      const env = { RECORDING: 'on', CAPTIONS_URL, CAPTIONS_API_KEY: API_KEY, CAPTIONS_LANGUAGE: 'es' };
      const stack = await ownStack({ env });
      const { alice, operator } = stack;
      await stack.relay.publish(alice.sign({ kind: 0, created_at: now(), content: '{"name":"Alice"}' }));
      const { call, room } = await newCall(stack, onTestFinished);
      const host = await Talker.join(await stack.admit(alice, room));
      const { code } = (await operator.signed(alice, 'POST', '/invites', { room: room.address })).body;
      const asked = { room: room.address, invite: code, name: 'Alice' };
      const guest = await Talker.join((await operator.signed(new Key(), 'POST', '/token', asked)).body);
      onTestFinished(async () => void (await Promise.allSettled([host.leave(), guest.leave()])));
      await call.order('start-captions');
      await call.order('start-recording');
      await until('the recorder to write', async () => (await call.parts()).length > 0, PATIENCE_MS);
      expect(await captionOf('low', guest, host, ' in es')).toMatchObject({
        attributes: { [CAPTION_NAME]: 'Alice', [CAPTION_MARK]: 'guest' },
      });

      expect(outcome(await call.send('start-captions', undefined, { language: 'Deutsch' }))).toBe('400 bad_request');
      await call.order('start-captions', undefined, { language: 'de' });
      await expect.poll(() => call.notices()).toMatchObject({ captions_language: 'de' });
      process.kill(childrenOf(operator, room, 'captions')[0], 'SIGKILL');
      await captionOf('low', host, guest, ' in de');

      habits.delayMs = 6000;
      for (const word of ['low', 'low', 'high'] as const) await guest.say(samplesOf(word));
      await call.order(ending);
      const { transcript_url, gaps } = await call.result();
      const transcript = await (await fetch(transcript_url)).text();
      expect(transcript).toMatch(/^<v Alice>a low note in de$/m);
      expect(transcript).toMatch(/^<v\.guest Alice \(guest\)>.*a high note in de\n$/m);
      expect(transcript).toContain('[Not transcribed]');
      expect(gaps).toEqual([]);
    },
  );
});
