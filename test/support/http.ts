import { createHash } from 'node:crypto';
import { type Key, now } from './keys.ts';

export interface AuthOptions {
  /** The URL to sign, when it differs from the one dialled. */
  u?: string;
  createdAt?: number;
  /** In place of the body's hash. `null` leaves the tag out. */
  payload?: string | null;
}

export interface SignedRequest extends AuthOptions {
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

export const sha256 = (data: string | Uint8Array) => createHash('sha256').update(data).digest('hex');

/** A NIP-98 event with edufeed's tags. */
export function authEvent(
  key: Key,
  method: string,
  url: string,
  body?: string | Uint8Array,
  options: AuthOptions = {},
) {
  const { u = url, createdAt = now(), payload = body === undefined ? null : sha256(body) } = options;
  const tags = [['u', u], ['method', method], ...(payload === null ? [] : [['payload', payload]])];
  return key.sign({ kind: 27235, created_at: createdAt, tags });
}

export const authHeader = (event: unknown) => `Nostr ${Buffer.from(JSON.stringify(event)).toString('base64')}`;

/** `fetch`, read to the end. `body` is the parsed JSON, when the answer is JSON. */
export async function request(url: string, init: RequestInit = {}) {
  const response = await fetch(url, { ...init, signal: init.signal ?? AbortSignal.timeout(45_000) });
  const text = await response.text();
  const body = text && response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined;
  return { status: response.status, headers: response.headers, text, body };
}

export type Answer = Awaited<ReturnType<typeof request>>;

/** An answer in a form that is easy to assert on: "200", "403 not_a_member". */
export const outcome = ({ status, body }: Answer) => (body?.error ? `${status} ${body.error}` : String(status));

/** A string or bytes are sent as they are; any other body is sent as JSON. */
export function signedRequest(key: Key, method: string, url: string, body?: unknown, options: SignedRequest = {}) {
  const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
  const sent = isRaw ? body : JSON.stringify(body);
  const headers = {
    authorization: authHeader(authEvent(key, method, url, sent, options)),
    ...(sent === undefined ? {} : { 'content-type': 'application/json' }),
    ...options.headers,
  };
  return request(url, { method, headers, body: sent, signal: options.signal });
}

/** A JWT's claims, unverified. */
export const claimsOf = (jwt: string) => JSON.parse(Buffer.from(jwt.split('.')[1] ?? '', 'base64url').toString());
