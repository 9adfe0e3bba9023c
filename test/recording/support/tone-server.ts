import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';
import { SAMPLE_RATE } from '../../../src/recording/captioner/utterances.ts';
import { sleep } from '../../support/wait.ts';
import { strengthOf } from '../media/inspect.ts';

const WAV_HEADER_BYTES = 44;
const WORDS = { low: 400, high: 1200 };
const WINDOW = SAMPLE_RATE / 20;

export type Word = keyof typeof WORDS;

/** Half a second of the word's tone, between silences that make an utterance of it. */
export function samplesOf(word: Word) {
  return Int16Array.from({ length: 1.5 * SAMPLE_RATE }, (_, at) => {
    const seconds = at / SAMPLE_RATE;
    return seconds > 0.2 && seconds < 0.7 ? 8000 * Math.sin(2 * Math.PI * WORDS[word] * seconds) : 0;
  });
}

function hasTone(samples: Int16Array, hz: number) {
  for (let at = 0; at + WINDOW <= samples.length; at += WINDOW) {
    if (strengthOf(samples.subarray(at, at + WINDOW), hz, SAMPLE_RATE) > 4000) return true;
  }
  return false;
}

/** Stands in for Whisper during one test: a speech server whose words are tones. Gives its URL. */
export async function startToneServer(apiKey: string, habits = { delayMs: 0 }) {
  const server = createServer(async (request, response) => {
    const { url, headers } = request;
    if (url !== '/v1/audio/transcriptions') return response.writeHead(404).end();
    if (headers.authorization !== `Bearer ${apiKey}`) return response.writeHead(401).end();
    const body = new Response(request, { headers: { 'content-type': headers['content-type'] } });
    const form = await body.formData().catch(() => undefined);
    if (!form) return response.writeHead(400).end();
    const samples = new Int16Array(await (form.get('file') as File).arrayBuffer(), WAV_HEADER_BYTES);
    const heard = Object.keys(WORDS).filter((word) => hasTone(samples, WORDS[word]));
    const language = form.has('language') ? ` in ${form.get('language')}` : '';
    await sleep(habits.delayMs);
    response.end(JSON.stringify({ text: heard.map((word) => `a ${word} note${language}`).join(' and ') }));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`;
}
