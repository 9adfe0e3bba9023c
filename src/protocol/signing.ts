import { Kind } from './kinds.ts';
import type { EventTemplate } from './tags.ts';
import { nowSeconds } from './time.ts';

export interface SignedEvent extends EventTemplate {
  id: string;
  pubkey: string;
  sig: string;
}

/** The part of NIP-07 that the client uses. `window.nostr` fits, and so do nostr-tools' signers. */
export interface Signer {
  signEvent(template: EventTemplate): SignedEvent | Promise<SignedEvent>;
}

const utf8 = (text: string) => new TextEncoder().encode(text);

async function sha256(text: string): Promise<string> {
  const hash = new Uint8Array(await crypto.subtle.digest('SHA-256', utf8(text)));
  return Array.from(hash, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** The Authorization header for one request (NIP-98). */
export async function authorization(
  signer: Signer,
  method: string,
  url: string,
  body?: string,
  now = nowSeconds(),
): Promise<string> {
  const tags = [
    ['u', url],
    ['method', method],
    // A header works once, and some signers give equal events equal signatures.
    ['nonce', crypto.randomUUID()],
  ];
  if (body !== undefined) tags.push(['payload', await sha256(body)]);
  const event = await signer.signEvent({ kind: Kind.httpAuth, created_at: now, tags, content: '' });
  return `Nostr ${btoa(String.fromCharCode(...utf8(JSON.stringify(event))))}`;
}
