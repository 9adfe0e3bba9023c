import { randomBytes } from 'node:crypto';
import { type Event, type EventTemplate, generateSecretKey, getEventHash, nip19 } from 'nostr-tools';
import { signSchnorr, verifySchnorr, xOnlyPointFromScalar } from 'tiny-secp256k1';

const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');
const bytes = (text: string) => Buffer.from(text, 'hex');

export const now = () => Math.floor(Date.now() / 1000);

/** Signs with tiny-secp256k1, because floods of events take too long with nostr-tools' own signer. */
export class Key {
  readonly pubkey: string;

  constructor(readonly secret: Uint8Array = generateSecretKey()) {
    this.pubkey = hex(xOnlyPointFromScalar(secret));
  }

  get secretHex() {
    return hex(this.secret);
  }

  get nsec() {
    return nip19.nsecEncode(this.secret);
  }

  get npub() {
    return nip19.npubEncode(this.pubkey);
  }

  sign(template: Partial<EventTemplate> & { kind: number }): Event {
    const event = { created_at: now(), tags: [], content: '', ...template, pubkey: this.pubkey };
    const id = getEventHash(event);
    return { ...event, id, sig: hex(signSchnorr(bytes(id), this.secret, randomBytes(32))) };
  }
}

export const newKey = () => new Key();
export const newKeys = (count: number) => Array.from({ length: count }, newKey);

/** Filler for long lists: it looks like a public key, and nobody can sign for it. */
export const randomPubkey = () => randomBytes(32).toString('hex');

export const pubkeyOf = (person: Key | string) => (typeof person === 'string' ? person : person.pubkey);

export function isAuthentic(event: Event) {
  try {
    return getEventHash(event) === event.id && verifySchnorr(bytes(event.id), bytes(event.pubkey), bytes(event.sig));
  } catch {
    return false;
  }
}
