import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Transcriber } from '../../../src/recording/captioner/transcriber.ts';

const json = (text: unknown) => JSON.stringify({ text });

/** A speech server that answers only when the test does. An utterance is known by its first sample. */
async function setUp(limits = {}) {
  const requests: { path?: string; key?: string; form: FormData; sample: number; response: ServerResponse }[] = [];
  const server = createServer(async (request, response) => {
    const headers = { 'content-type': request.headers['content-type'] ?? '' };
    const form = await new Response(Buffer.concat(await request.toArray()), { headers }).formData();
    const sample = Buffer.from(await (form.get('file') as File).arrayBuffer()).readInt16LE(44);
    requests.push({ path: request.url, key: request.headers.authorization, form, sample, response });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());

  const texts: string[] = [];
  const missed: number[] = [];
  const health: unknown[][] = [];
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1/`;
  const transcriber = new Transcriber(
    { url, apiKey: 'the-key', model: 'the-model' },
    {
      onCue: ({ speaker, text }) => texts.push(`${speaker}: ${text}`),
      onMissed: ({ start }) => missed.push(start),
      onHealth: (...news) => health.push(news),
    },
    { waitMs: 600_000, checkEveryMs: 600_000, ...limits },
  );
  const say = (identity: string, sample: number) =>
    transcriber.add(
      { identity, name: '', trackId: '' },
      { samples: Int16Array.of(sample), start: sample, end: sample + 1 },
    );
  async function request(sample: number) {
    const find = () => requests.find((one) => one.sample === sample && !one.response.writableEnded);
    await expect.poll(find, { interval: 5 }).toBeDefined();
    return find() as (typeof requests)[number];
  }
  const answer = async (sample: number, body: string) => (await request(sample)).response.end(body);
  return { transcriber, requests, texts, missed, health, say, request, answer };
}

describe('transcribing', () => {
  test('sends the key and the model', async () => {
    const { say, request } = await setUp();
    say('ana', 1);
    const { path, key, form } = await request(1);
    expect([path, key, form.get('model')]).toEqual(['/v1/audio/transcriptions', 'Bearer the-key', 'the-model']);
  });

  test('names the language, unless the server is to guess it', async () => {
    const { transcriber, say, request } = await setUp();
    say('ana', 1);
    transcriber.setLanguage('de');
    say('bo', 2);
    transcriber.setLanguage('auto');
    say('cy', 3);
    const languages = await Promise.all([1, 2, 3].map(async (sample) => (await request(sample)).form.get('language')));
    expect(languages).toEqual([null, 'de', null]);
  });

  test('sends a slow server all that a speaker has said meanwhile at once, but not across a flush', async () => {
    const { transcriber, requests, texts, missed, say, answer } = await setUp();
    for (let sample = 1; sample <= 20; sample++) say('ana', sample);
    const flushed = transcriber.drained();
    say('ana', 21);
    await answer(1, json('One'));
    await answer(2, json('Two to twenty'));
    await flushed;
    expect([texts, missed]).toEqual([['ana: One', 'ana: Two to twenty'], []]);
    await answer(21, json('Later'));
    expect(requests.map(({ form }) => ((form.get('file') as File).size - 44) / 2)).toEqual([1, 19, 1]);
  });

  test('keeps each speaker in order, and makes nobody wait for another', async () => {
    const { transcriber, requests, texts, health, say, answer } = await setUp();
    say('ana', 1);
    say('ana', 2);
    say('bo', 3);
    await answer(3, json(' Three\n'));
    await expect.poll(() => texts).toEqual(['bo: Three']);
    expect(requests.map(({ sample }) => sample)).not.toContain(2);
    await answer(1, json('One'));
    await answer(2, json('Two'));
    await transcriber.drained();
    expect(texts).toEqual(['bo: Three', 'ana: One', 'ana: Two']);
    expect(health).toEqual([]);
  });

  test.each(['', ' [BLANK_AUDIO]', '(music) ...', '♪'])('makes no caption of %j', async (text) => {
    const { transcriber, texts, health, say, answer } = await setUp();
    say('ana', 1);
    await answer(1, json(text));
    await transcriber.drained();
    expect([texts, health]).toEqual([[], []]);
  });

  test('drops the oldest when the server falls behind, and has recovered once it catches up', async () => {
    const { transcriber, texts, missed, health, say, answer } = await setUp({ waiting: 2, joinedSamples: 1 });
    for (let sample = 1; sample <= 1000; sample++) say('ana', sample);
    await answer(1, json('first'));
    await answer(999, json('next to last'));
    await expect.poll(() => texts).toHaveLength(2);
    expect(health).toEqual([['speech_slow', 'it cannot keep up']]);
    await answer(1000, json('last'));
    await transcriber.drained();
    expect(texts).toEqual(['ana: first', 'ana: next to last', 'ana: last']);
    expect(health.at(-1)).toEqual([null, undefined]);
    expect([missed.length, missed[0], missed.at(-1)]).toEqual([997, 2, 998]);
  });

  test('gives up on an answer that does not come, and on what has waited too long behind it', async () => {
    const { transcriber, requests, missed, health, say } = await setUp({ answerMs: 200, waitMs: 100 });
    say('ana', 1);
    say('ana', 2);
    await transcriber.drained();
    expect(health).toEqual([['speech_slow', 'it gave no answer in 0.2 s']]);
    expect(missed).toEqual([1, 2]);
    expect(requests.map(({ sample }) => sample)).not.toContain(2);
  });

  test.each<[string, string, (response: ServerResponse) => unknown]>([
    ['speech_down', 'it answered with status 401', (response) => response.writeHead(401).end('the-key is wrong')],
    ['speech_slow', 'it answered with status 429', (response) => response.writeHead(429).end()],
    ['speech_down', 'it answered with status 307', (response) => response.writeHead(307, { location: '/' }).end()],
    ['speech_down', 'its answer is not JSON with a "text"', (response) => response.end('Private words')],
    ['speech_down', 'its answer is not JSON with a "text"', (response) => response.end(json(7))],
    ['speech_down', 'its answer is too large', (response) => response.end(json('word '.repeat(100_000)))],
    ['speech_down', 'it cannot be reached (UND_ERR_SOCKET)', (response) => response.socket?.end()],
  ])('says %s when %s, and finds out by itself when that has passed', async (problem, cause, misbehave) => {
    const { texts, health, say, request, answer } = await setUp({ checkEveryMs: 10 });
    say('ana', 1);
    misbehave((await request(1)).response);
    await answer(0, json('Words imagined in silence'));
    await expect
      .poll(() => health)
      .toEqual([
        [problem, cause],
        [null, undefined],
      ]);
    expect(texts).toEqual([]);
  });
});
