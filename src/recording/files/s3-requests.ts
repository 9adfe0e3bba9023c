import { createHash } from 'node:crypto';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { AwsV4Signer } from 'aws4fetch';
import { backoffMs } from '../../async/backoff.ts';
import type { S3Settings } from '../../config/settings.ts';
import { type NetworkFaultKind, networkFaultOf } from '../../nostr/network.ts';
import { chunksOf, lengthOf, pour } from './chunks.ts';
import type { Content } from './files.ts';
import { type Answer, readAnswer } from './s3-answers.ts';

const SILENCE_LIMIT_MS = 30_000;
const TRIES = 3;
const FINAL_STATUSES = [400, 401, 403, 404, 405, 501];
const PASSING_CODES = ['RequestTimeout', 'RequestTimeTooSkewed'];

export interface S3Request {
  method: 'GET' | 'HEAD' | 'PUT' | 'POST' | 'DELETE';
  url: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  body?: Content;
  signal?: AbortSignal | undefined;
}

/** The message names no address and no key, since moderators are shown it. */
export class BucketError extends Error {
  constructor(
    message: string,
    /** Why there was no answer; or the answer's status, with S3's name for the error. */
    readonly fault: { kind: NetworkFaultKind } | { status: number; code: string },
  ) {
    super(message);
  }

  /** Waiting out a silence again would only hold up the caller, who has a back-off of their own. */
  get isTransient(): boolean {
    return 'kind' in this.fault ? this.fault.kind === 'reset' : this.fault.status >= 500 && !this.isFinal;
  }

  /** The bucket does not allow the request, or does not know it, so asking later would change nothing. */
  get isFinal(): boolean {
    return (
      'status' in this.fault && FINAL_STATUSES.includes(this.fault.status) && !PASSING_CODES.includes(this.fault.code)
    );
  }
}

export function refusal(status: number, { Code = '' }: Answer): BucketError {
  const code = /^\w{1,64}$/.exec(Code)?.[0] ?? '';
  return new BucketError(`the bucket answered ${status} ${code}`.trim(), { status, code });
}

function unreachable(error: unknown): BucketError {
  const { kind, message } = networkFaultOf(error);
  return new BucketError(`the bucket cannot be reached (${message})`, { kind });
}

export function bodyOf(answer: IncomingMessage): Promise<Answer> {
  return text(answer).then(readAnswer, (error) => Promise.reject(unreachable(error)));
}

async function md5Of(content: Content): Promise<string> {
  const digest = createHash('md5');
  for await (const chunk of chunksOf(content)) digest.update(chunk);
  return digest.digest('base64');
}

/** Signed requests to S3. They go through node:http, because fetch keeps a copy of a body that it streams. */
export class S3Requests {
  readonly #signingKeys = new Map<string, ArrayBuffer>();

  constructor(private readonly settings: S3Settings) {}

  /** Gives a good answer, whose body the caller must read. Throws a BucketError for any other. */
  async send(request: S3Request): Promise<IncomingMessage> {
    const { body, signal } = request;
    // With the sum, the bucket refuses what was damaged on the way, and our own copy is kept.
    const aboutBody = body && { 'content-length': String(lengthOf(body)), 'content-md5': await md5Of(body) };
    for (let tries = 1; ; tries++) {
      try {
        const answer = await this.#exchange({ ...request, headers: { ...request.headers, ...aboutBody } });
        const status = answer.statusCode ?? 0;
        if (status < 300) return answer;
        const error = refusal(status, await bodyOf(answer).catch(() => ({})));
        answer.destroy();
        throw error;
      } catch (error) {
        signal?.throwIfAborted();
        if (!(error instanceof BucketError && error.isTransient) || tries === TRIES) throw error;
        await sleep(backoffMs(tries, 250, 2000), undefined, { signal });
      }
    }
  }

  async presign(url: string, query: Record<string, string>): Promise<string> {
    return (await this.#sign({ method: 'GET', url, query }, true)).url;
  }

  async #sign({ method, url, query, headers }: S3Request, signQuery = false) {
    const { accessKey, secretKey, region } = this.settings;
    const signed = await new AwsV4Signer({
      method,
      url: query ? `${url}?${new URLSearchParams(query)}` : url,
      headers,
      signQuery,
      service: 's3',
      // With none, the signer reads it from the host's name, or takes us-east-1.
      region,
      accessKeyId: accessKey,
      secretAccessKey: secretKey,
      cache: this.#signingKeys,
    }).sign();
    // Not every server reads a plus as a space.
    signed.url.search = signed.url.search.replaceAll('+', '%20');
    return { url: signed.url.href, headers: Object.fromEntries(signed.headers) };
  }

  async #exchange(request: S3Request): Promise<IncomingMessage> {
    const { method, body, signal } = request;
    const { url, headers } = await this.#sign(request);
    const open = url.startsWith('https:') ? httpsRequest : httpRequest;
    return new Promise((resolve, reject) => {
      const outgoing = open(url, { method, headers, signal, timeout: SILENCE_LIMIT_MS }, (answer) => {
        // A refusal may come before the whole body has gone.
        answer.once('close', () => outgoing.writableEnded || outgoing.destroy());
        resolve(answer);
      });
      outgoing.on('timeout', () => outgoing.destroy(new Error('timed out')));
      outgoing.on('error', (error) => reject(unreachable(error)));
      if (!body) return void outgoing.end();
      pour(chunksOf(body), outgoing).catch((error) => {
        reject(error);
        outgoing.destroy();
      });
    });
  }
}
