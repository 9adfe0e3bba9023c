import { jsonObject } from './json.ts';
import { parsePublicKey } from './keys.ts';

const TIMEOUT_MS = 10_000;
const MAX_DOCUMENT_BYTES = 8 << 20;
const LOOPBACK = String.raw`(?:localhost|127(?:\.\d{1,3}){3})(?::\d{1,5})?`;
const DOMAIN = String.raw`(?:[\p{L}\d-]{1,63}\.){1,10}\p{L}[\p{L}\d-]{1,62}`;
/** The source of a pattern, for the flags `iu`. */
export const NIP05_PATTERN = String.raw`[a-z\d._-]{1,64}@(?:${LOOPBACK}|${DOMAIN})`;
const NIP05 = new RegExp(`^${NIP05_PATTERN}$`, 'iu');
const ON_LOOPBACK = new RegExp(`^${LOOPBACK}$`);
const ENCODED_KEY = /(?:npub|nprofile)1[a-z\d]+/i;
/** Elsewhere in a link, hex is an event's id or a picture's hash. */
const HEX_PROFILE_PATH = /\/(?:p|u|profiles?|users?|people)\/([a-f\d]{64})(?:[/?#]|$)/i;

/** A person as a pasted text names them: by key, in hex, or by an address that has yet to be looked up. */
export type PersonReference = { pubkey: string } | { nip05: string };

export type PersonFault = 'secret_key' | 'damaged_key' | 'unrecognised' | 'unreachable' | 'not_listed';

/** The message is a sentence for the person who pasted. It quotes only a NIP-05 address, never other text. */
export class PersonNotFound extends Error {
  override name = 'PersonNotFound';

  constructor(
    readonly kind: PersonFault,
    message: string,
  ) {
    super(message);
  }
}

export interface LookupOptions {
  /** For a local set-up: lets an address such as `ada@localhost:8080` be looked up, over plain HTTP. */
  allowLoopback?: boolean;
}

/** The part of a link that names a person, which may be a damaged key. */
export function personInLink(link: string): string | undefined {
  const [path = ''] = link.replace(/^\w+:\/\/[^/]*/, '').split('?');
  const segments = path.replaceAll('%40', '@').split(/[/#]/);
  return ENCODED_KEY.exec(link)?.[0] ?? HEX_PROFILE_PATH.exec(link)?.[1] ?? segments.find(isAddressSegment);
}

/** `avatar@2x.png` has the form of an address. */
function isAddressSegment(segment: string): boolean {
  return NIP05.test(segment) && !/\.(?:png|jpe?g|gif|webp|svg|avif)$/i.test(segment);
}

/** Reads hex, an npub, an nprofile, a `nostr:` URI, a link to a profile, or a NIP-05 address. */
export function parsePerson(pasted: string): PersonReference | undefined {
  const text = pasted.replace(/\p{Cf}/gu, '').replace(/^[\s"'“„‘<(@]+|[\s"'“”’>).,;]+$/g, '');
  const isLink = /^(?:https?:\/\/|[\w.-]+\.[a-z]{2,}\/)\S+$/i.test(text);
  const named = isLink ? (personInLink(text) ?? '') : text.replace(/^(?:web\+)?nostr:(?:\/\/)?/i, '');
  const pubkey = parsePublicKey(named);
  if (pubkey) return { pubkey };
  return NIP05.test(named) ? { nip05: named.toLowerCase() } : undefined;
}

async function boundedText({ body }: Response): Promise<string> {
  const reader = body?.getReader();
  const decoder = new TextDecoder();
  let text = '';
  for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
    text += decoder.decode(part.value, { stream: true });
    if (text.length > MAX_DOCUMENT_BYTES) await reader?.cancel();
  }
  return text;
}

/** The key, in hex, that an address's domain gives for it. Throws PersonNotFound. */
export async function lookUpNip05(address: string, { allowLoopback = false }: LookupOptions = {}): Promise<string> {
  const [name = '', host = ''] = address.toLowerCase().split('@');
  const unreachable = (why: string) => new PersonNotFound('unreachable', `${address} cannot be looked up: ${why}.`);
  const isLocal = ON_LOOPBACK.test(host);
  if (isLocal && !allowLoopback) throw unreachable('it is not on a public domain');

  let response: Response;
  let text: string;
  try {
    const url = `${isLocal ? 'http' : 'https'}://${host}/.well-known/nostr.json?name=${name}`;
    // NIP-05 forbids following a redirect.
    response = await fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) });
    text = await boundedText(response);
  } catch {
    throw unreachable(`${host} does not answer`);
  }
  if (response.status >= 500 || response.status === 429) throw unreachable(`${host} answers HTTP ${response.status}`);

  const names = response.ok ? jsonObject(text)?.names : undefined;
  const [, listed] = Object.entries(names ?? {}).find(([one]) => one.toLowerCase() === name) ?? [];
  const pubkey = typeof listed === 'string' ? parsePublicKey(listed) : undefined;
  if (pubkey) return pubkey;
  throw new PersonNotFound('not_listed', `${address} is not a Nostr address: ${host} gives no key for it.`);
}

export function holdsSecretKey(text: string): boolean {
  return /(?:nsec|ncryptsec)1[a-z\d]{10}/i.test(text);
}

/** The key, in hex, of the person that a pasted text names. Throws PersonNotFound. */
export async function resolvePerson(pasted: string, options?: LookupOptions): Promise<string> {
  if (holdsSecretKey(pasted)) {
    throw new PersonNotFound('secret_key', 'That is a secret key. Keep it private, and use the public one (npub).');
  }
  const person = parsePerson(pasted);
  if (person) return 'pubkey' in person ? person.pubkey : lookUpNip05(person.nip05, options);
  if (ENCODED_KEY.test(pasted) || /^\s*[a-f\d]{20,}\s*$/i.test(pasted)) {
    throw new PersonNotFound('damaged_key', 'That is not one whole key. Copy it again, with nothing around it.');
  }
  throw new PersonNotFound(
    'unrecognised',
    'That is not a public key (npub), a link to a profile, or a Nostr address such as ada@example.org.',
  );
}
