import { npubEncode } from 'nostr-tools/nip19';
import { Failure } from '../protocol/errors.ts';
import { folded } from '../protocol/folded.ts';
import { isHexKey, parsePublicKey } from '../protocol/keys.ts';
import type { Member } from '../protocol/types.ts';

/** A member's place in the order: admins first, then those with a name, by name, then by key. */
export interface Place {
  /** One character for the rank and whether there is a name, and then the folded name. */
  label: string;
  pubkey: string;
}

const NAMED_ADMIN = '0';
const UNNAMED_ADMIN = '1';
const NAMED = '2';
const UNNAMED = '3';
/** Folding can make one character into eighteen. */
const MAX_FOLDED_LENGTH = 128;
const BECH32 = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l';
/** The start of an npub, or its two ends as the page shows them. */
const NPUB_PART = new RegExp(`^npub1(?:([${BECH32}]*)|([${BECH32}]{4,})(?:…|\\.{3})([${BECH32}]*))$`);
const KEY_BITS = 256;

/** Comes before every member but the admins. */
export const END_OF_ADMINS: Place = { label: NAMED, pubkey: '' };

export function placeOf({ pubkey, name, admin }: Member): Place {
  if (!name) return { label: admin ? UNNAMED_ADMIN : UNNAMED, pubkey };
  // Joined, since `+` would keep the parts in memory too.
  return { label: [admin ? NAMED_ADMIN : NAMED, folded(name).slice(0, MAX_FOLDED_LENGTH)].join(''), pubkey };
}

export function isUnnamed({ label }: Place): boolean {
  return label === UNNAMED || label === UNNAMED_ADMIN;
}

/** By code unit, on which all replicas agree whatever their locales. */
export function inOrder(one: Place, other: Place): number {
  if (one.label !== other.label) return one.label < other.label ? -1 : 1;
  return Number(one.pubkey > other.pubkey) - Number(one.pubkey < other.pubkey);
}

/** How many of `places`, which are in order, are at or before `place`. */
export function countUpTo(places: readonly Place[], place: Place): number {
  let [low, high] = [0, places.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (inOrder(places[middle] as Place, place) <= 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** It holds the place itself, so it needs nobody to be there still, and is good on any replica. */
export function cursorAt({ label, pubkey }: Place): string {
  return pubkey + Buffer.from(label, 'utf16le').toString('base64url');
}

export function readCursor(cursor: string): Place {
  const place = { label: Buffer.from(cursor.slice(64), 'base64url').toString('utf16le'), pubkey: cursor.slice(0, 64) };
  if (isHexKey(place.pubkey) && /^[0-3]/.test(place.label) && cursorAt(place) === cursor) return place;
  throw new Failure('bad_request', '"after" must be the "next" of an earlier page.');
}

/** Encoding a key is slow, so it is done only for those whose first bits fit. */
function npubMatcher(start: string, end: string): (place: Place) => boolean {
  const bits = [...start].map((digit) => BECH32.indexOf(digit).toString(2).padStart(5, '0')).join('');
  const filledWith = (bit: string) =>
    BigInt(`0b${bits.padEnd(KEY_BITS, bit).slice(0, KEY_BITS)}`)
      .toString(16)
      .padStart(64, '0');
  const [lowest, highest] = [filledWith('0'), filledWith('1')];
  const bitsDecide = end === '' && bits.length <= KEY_BITS;
  const fits = (npub: string) => npub.startsWith(`npub1${start}`) && npub.endsWith(end);
  return ({ pubkey }) => pubkey >= lowest && pubkey <= highest && (bitsDecide || fits(npubEncode(pubkey)));
}

/** What looks like a key is not looked for in names, since anyone can take another's key as their name. */
export function matcherFor(search: string): (place: Place) => boolean {
  const key = parsePublicKey(search);
  if (key) return ({ pubkey }) => pubkey === key;
  const npub = NPUB_PART.exec(search.toLowerCase());
  if (npub) return npubMatcher(npub[1] ?? npub[2] ?? '', npub[3] ?? '');
  if (/^#[\da-f]{6}$/i.test(search)) return ({ pubkey }) => pubkey.endsWith(search.slice(1).toLowerCase());
  const text = folded(search);
  const mayBeKey = /^[0-9a-f]{8,}$/.test(text);
  return ({ label, pubkey }) => label.includes(text, 1) || (mayBeKey && pubkey.startsWith(text));
}
