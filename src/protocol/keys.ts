import { decode, npubEncode } from 'nostr-tools/nip19';

const HEX_KEY_LENGTH = 64;
const NPUB_LENGTH = 63;
const NOT_HEX = Uint8Array.from({ length: 128 }, (_, code) =>
  Number(!'0123456789abcdef'.includes(String.fromCharCode(code))),
);

/** Lower case only. By table, because a regular expression mispredicts at every other digit of a random key. */
export function isHex(text: string, length: number): boolean {
  if (text.length !== length) return false;
  let faults = 0;
  for (let index = 0; index < length; index++) faults |= NOT_HEX[text.charCodeAt(index)] ?? 1;
  return faults === 0;
}

export function isHexKey(text: string): boolean {
  return isHex(text, HEX_KEY_LENGTH);
}

/** Decodes any NIP-19 string, with or without `nostr:`. The library's own errors quote their input, so none escapes. */
export function decodeNip19(text: string): ReturnType<typeof decode> | undefined {
  try {
    return decode(
      text
        .trim()
        .toLowerCase()
        .replace(/^nostr:/, ''),
    );
  } catch {
    return undefined;
  }
}

/** Lower-case hex from hex in either case, an npub or an nprofile. */
export function parsePublicKey(text: string): string | undefined {
  const hex = text.trim().toLowerCase();
  if (isHexKey(hex)) return hex;
  const decoded = decodeNip19(text);
  if (decoded?.type === 'nprofile') return decoded.data.pubkey;
  return decoded?.type === 'npub' && isHexKey(decoded.data) ? decoded.data : undefined;
}

/**
 * The key that a session belongs to, whatever follows it: `<pubkey>#x` and `<pubkey>-<suffix>` are the same person.
 * An identity with no key in it stands for itself.
 */
export function keyOfIdentity(identity: string): string {
  const start = identity.slice(0, HEX_KEY_LENGTH);
  if (isHexKey(start)) return start;
  return parsePublicKey(start) ?? parsePublicKey(identity.slice(0, NPUB_LENGTH)) ?? identity;
}

/** For someone with no name: the two ends of their npub, or a keyless participant's identity. */
export function shortKey(identity: string): string {
  const key = keyOfIdentity(identity);
  return isHexKey(key) ? npubEncode(key).replace(/^(.{9}).*(.{4})$/, '$1…$2') : key;
}

/** Tells two people apart, and proves nothing of either. A key's end, since neighbours in a list share its start. */
export function tagOf(pubkey: string): string {
  return `#${pubkey.slice(-6).toUpperCase()}`;
}
