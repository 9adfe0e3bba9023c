// @module-tag long
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tagOf } from '../../src/protocol/keys.ts';
import { connect } from '../community/relay-client.ts';
import { useHosting } from '../community/support.ts';
import { addressOf, roomEvent } from '../support/events.ts';
import { describeWith } from '../support/needs.ts';
import { until } from '../support/wait.ts';
import { Talker } from '../support/whisper-talker.ts';
import { PATIENCE_MS } from './support/recorded-call.ts';
import { samplesOf, startToneServer } from './support/tone-server.ts';

const API_KEY = 'key-of-the-speech-server';

describeWith(['livekit', 'ffmpeg'], 'someone who is erased while a call is recorded', () => {
  const site = useHosting();

  test('has no name in its journal or its transcript, where a namesake keeps theirs', {
    timeout: 240_000,
  }, async () => {
    const env = { RECORDING: 'on', CAPTIONS_URL: await startToneServer(API_KEY), CAPTIONS_API_KEY: API_KEY };
    const hosted = await (await site.own(env)).start();
    const { operator } = hosted;
    await operator.waitUntilReady();
    const keys = [
      await hosted.add({ name: 'Anna' }),
      await hosted.add({ name: 'Anna' }),
      await hosted.add({ name: 'Anna' }),
    ];
    const [host, during, after] = keys;
    const event = roomEvent(host, { community: hosted.key, type: 'audio' });
    expect(await (await connect(hosted)).publish(event)).toBe('ok');
    const room = addressOf(event);
    const talkers = await Promise.all(keys.map(async (key) => Talker.join((await operator.token(key, { room })).body)));
    site.hangUps.push(...talkers.map((talker) => () => talker.leave()));
    for (const action of ['start-captions', 'start-recording'] as const)
      await hosted.as(host).moderate({ room, action });
    const recording = async () => (await hosted.as(host).recordings(room)).recordings[0];
    const work = join(operator.dataDir, 'recordings', '.work', (await recording()).id);
    const journal = () =>
      readdirSync(work)
        .filter((name) => name.endsWith('.jsonl'))
        .map((name) => readFileSync(join(work, name), 'utf8'))
        .join('');
    await expect.poll(journal, { timeout: PATIENCE_MS }).toContain('"part"');
    const namedCue = ({ pubkey }) => `"speaker":"${pubkey}","name":"Anna"`;
    for (const [at, key] of keys.entries()) {
      const speak = () => talkers[at].say(samplesOf(at === 0 ? 'low' : 'high'));
      await until('a cue', () => speak().then(() => journal().includes(namedCue(key))), PATIENCE_MS);
    }

    await hosted.as().removeMember(during.pubkey, { erase: true });
    await talkers[0].say(samplesOf('low'));
    expect(keys.map((key) => journal().includes(namedCue(key)))).toEqual([true, false, true]);
    await hosted.as(host).moderate({ room, action: 'stop-recording' });
    const url = await until('the transcript', async () => (await recording()).transcript_url, PATIENCE_MS);
    const voices = async () => [...new Set((await (await fetch(url)).text()).match(/^<v .*/gm))].sort();
    const [hosts, afters] = [`<v Anna ${tagOf(host.pubkey)}>a low note`, `<v Anna ${tagOf(after.pubkey)}>a high note`];
    expect(await voices()).toEqual(['<v ?>a high note', hosts, afters].sort());

    await hosted.as(after).removeMember(after.pubkey, { erase: true });
    expect(await voices()).toEqual(['<v ?>a high note', hosts]);
  });
});
