import { hash } from 'node:crypto';
import { Failure } from '../protocol/errors.ts';
import { isAuthentic, type NostrEvent, parseEvent, tagValue } from './event.ts';
import { isHeavyJson, parseJson } from './json-weight.ts';
import { Kind } from './kinds.ts';
import { normalizeUrl } from './url.ts';

export interface SignedRequest {
  header: string | undefined;
  method: string;
  /** What `u` may be. Built from settings, never from request headers. */
  urls: readonly string[];
  /** Rewrites `u` before it is compared. */
  respell?: ((signed: string) => string) | undefined;
  body: Uint8Array | undefined;
  payloadRequired: boolean;
  /** Leaves the `payload` tag unchecked. */
  isBodyToCome?: boolean;
  /** Gets the key that the event claims, and may throw to spare the signature's check. */
  beforeSignature?: (claimed: string) => Promise<void> | undefined;
}

const SCHEME = /^nostr +/i;

function decodeEvent(encoded: string): NostrEvent | undefined {
  const bytes = Buffer.from(encoded, 'base64');
  // Node skips what is not base64, which then shows in the length.
  if (bytes.length !== Buffer.byteLength(encoded, 'base64')) return undefined;
  const text = bytes.toString();
  return isHeavyJson(text) ? undefined : parseEvent(parseJson(text));
}

/** Clients differ in what they percent-encode, so escapes are undone before comparing. */
function comparable(url: string): string | undefined {
  const normalized = normalizeUrl(url);
  try {
    return normalized && decodeURIComponent(normalized);
  } catch {
    return normalized;
  }
}

function matchUrl(signed: string, urls: readonly string[]): string | undefined {
  if (urls.includes(signed)) return signed;
  const wanted = comparable(signed);
  return wanted === undefined ? undefined : urls.find((url) => comparable(url) === wanted);
}

/** Checks everything in NIP-98 but replay. The signature, which costs the most, comes last. Throws a Failure. */
export async function checkNip98(request: SignedRequest, now: number, timeWindow: number) {
  const { header, body } = request;
  if (!header)
    throw new Failure('auth_missing', 'Sign the request (NIP-98) and send "Authorization: Nostr <base64 event>".');
  const scheme = SCHEME.exec(header)?.[0];
  if (!scheme) throw new Failure('auth_invalid', 'The Authorization header must be "Nostr <base64 event>" (NIP-98).');
  const event = decodeEvent(header.slice(scheme.length));
  if (!event) throw new Failure('auth_invalid', 'The Authorization header does not hold a base64-encoded Nostr event.');
  if (event.kind !== Kind.httpAuth) {
    throw new Failure('auth_invalid', `The signed event must be of kind ${Kind.httpAuth}, not ${event.kind}.`);
  }

  const age = now - event.created_at;
  if (Math.abs(age) > timeWindow) {
    const difference = `${Math.abs(age)} seconds ${age > 0 ? 'behind' : 'ahead of'}`;
    throw new Failure(
      'auth_expired',
      `The signed event is dated ${difference} the server's clock, and ${timeWindow} are allowed. Check your device's clock and try again.`,
    );
  }
  if (tagValue(event, 'method')?.toUpperCase() !== request.method) {
    throw new Failure('auth_invalid', `The signed event's "method" tag must be ${request.method}.`);
  }
  const signed = tagValue(event, 'u') ?? '';
  const url = matchUrl(request.respell?.(signed) ?? signed, request.urls);
  if (!url) throw new Failure('auth_url_mismatch', `The signed event's "u" tag must be ${request.urls.join(' or ')}`);

  const payload = tagValue(event, 'payload');
  if (payload === undefined && request.payloadRequired) {
    throw new Failure('auth_invalid', 'The signed event needs a "payload" tag: the hex SHA-256 of the request body.');
  }
  if (payload !== undefined && !request.isBodyToCome && payload.toLowerCase() !== hash('sha256', body ?? '')) {
    throw new Failure(
      'auth_invalid',
      'The "payload" tag is not the SHA-256 of the body. Hash the exact bytes that you send.',
    );
  }
  // Concurrent requests' signatures are then checked back to back, while the curve's tables are in the cache.
  await request.beforeSignature?.(event.pubkey);
  if (!isAuthentic(event)) throw new Failure('auth_invalid', "The signed event's id or signature is wrong.");
  return { event, url };
}
