import { ANY_LANGUAGE } from '../../protocol/captions.ts';
import { jsonObject } from '../../protocol/json.ts';
import type { SpeechProblem, SpeechServer } from './messages.ts';
import { SAMPLE_RATE } from './utterances.ts';

const DEFAULT_MODEL = 'whisper-1';
const MAX_ANSWER_BYTES = 256 * 1024;
/** Several times what anyone says in one utterance. Whisper sometimes repeats itself without end. */
const MAX_TEXT_LENGTH = 600;
const BUSY_STATUSES = [408, 429, 504];
/** Servers describe what is not speech in brackets, as in [BLANK_AUDIO] or (music). */
const NO_SPEECH = /^(\[[^\]]*\]|\([^)]*\)|[^\p{L}\p{N}[(])*$/u;

/** Its message is ours alone: a server's answer may hold speech, and an address a password. */
export class SpeechError extends Error {
  override name = 'SpeechError';

  constructor(
    readonly problem: SpeechProblem,
    message: string,
  ) {
    super(message);
  }
}

function toWav(samples: Int16Array): Blob {
  const header = Buffer.alloc(44);
  header.write('RIFF');
  header.writeUInt32LE(36 + samples.byteLength, 4);
  header.write('WAVEfmt ', 8);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(1, 20); // PCM
  header.writeUInt16LE(1, 22); // One channel
  header.writeUInt32LE(SAMPLE_RATE, 24);
  header.writeUInt32LE(SAMPLE_RATE * 2, 28);
  header.writeUInt16LE(2, 32);
  header.writeUInt16LE(16, 34);
  header.write('data', 36);
  header.writeUInt32LE(samples.byteLength, 40);
  return new Blob([header, samples], { type: 'audio/wav' });
}

async function readText(response: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) throw new SpeechError('speech_down', 'its answer is too large');
    chunks.push(chunk);
  }
  const text = jsonObject(Buffer.concat(chunks).toString())?.text;
  if (typeof text !== 'string') throw new SpeechError('speech_down', 'its answer is not JSON with a "text"');
  return text.replace(/[\s\p{Cc}]+/gu, ' ');
}

async function ask(
  { url, apiKey, model, language }: SpeechServer,
  samples: Int16Array,
  signal: AbortSignal,
): Promise<string> {
  const endpoint = new URL(url);
  endpoint.pathname = `${endpoint.pathname.replace(/\/+$/, '')}/audio/transcriptions`;
  const body = new FormData();
  body.set('file', toWav(samples), 'speech.wav');
  body.set('model', model || DEFAULT_MODEL);
  if (language && language !== ANY_LANGUAGE) body.set('language', language);
  body.set('response_format', 'json');
  const headers = apiKey ? { authorization: `Bearer ${apiKey}` } : undefined;
  // Speech goes only where the admin said.
  const response = await fetch(endpoint, { method: 'POST', body, headers, signal, redirect: 'manual' });
  if (response.ok) return readText(response);
  await response.body?.cancel();
  const problem = BUSY_STATUSES.includes(response.status) ? 'speech_slow' : 'speech_down';
  throw new SpeechError(problem, `it answered with status ${response.status}`);
}

/** The words in the sound, on one line; empty if there are none. Throws only `SpeechError`. */
export async function transcribe(server: SpeechServer, samples: Int16Array, timeoutMs: number): Promise<string> {
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const text = [...(await ask(server, samples, signal)).trim()].slice(0, MAX_TEXT_LENGTH).join('');
    return NO_SPEECH.test(text) ? '' : text;
  } catch (error) {
    if (error instanceof SpeechError) throw error;
    if (signal.aborted) throw new SpeechError('speech_slow', `it gave no answer in ${timeoutMs / 1000} s`);
    const code = (error as { cause?: { code?: string } }).cause?.code;
    throw new SpeechError('speech_down', `it cannot be reached${code ? ` (${code})` : ''}`);
  }
}
