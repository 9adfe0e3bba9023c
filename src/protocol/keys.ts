import { decode } from 'nostr-tools/nip19';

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
  return isHex(text, 64);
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
