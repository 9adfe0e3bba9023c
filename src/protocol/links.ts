import { formatAddress, parseAddress, parseNaddr, toNaddr } from './address.ts';
import { originalOf, roomContinuedBy } from './continuation.ts';
import { decodeNip19 } from './keys.ts';
import { Kind } from './kinds.ts';

const CLEAN_ADDRESS = new RegExp(`^${Kind.room}:[0-9a-f]{64}:`);
export const RELAY_ROUTE = '/relay';

// A link arrives in a sentence, wrapped, encoded again, in capitals, or with tracking added. Its parts are found by
// their shapes, in which a space stands for the wrap of a line.
const wrappable = (word: string) => [...word].join(' ?');
const OPERATOR = new RegExp(`(https?:\\/\\/(?:(?!https?:\\/\\/)[^?#]){1,2048}?) ?(${wrappable('/join/')})`, 'i');
/** As an address bar shows a link, or as someone types it. */
const BARE_OPERATOR = /(?:^|[\s(<["'])((?:localhost|[a-z\d-]+(?:\.[a-z\d-]+)+)(?::\d+)?(?:\/[\w.~-]+)*?)(\/join\/)/i;
const ON_LOOPBACK = /^(?:localhost|127(?:\.\d+){3})(?:[:/]|$)/i;
const TARGET = new RegExp(`${wrappable('/join/')} ?(?:(${wrappable('community')})(?![a-z0-9])|([^?#]+))`, 'i');
const ADDRESS_TARGET = new RegExp(`/join/(${Kind.room}(?::|%3A)[^?#\\s]*)`, 'i');
const NADDR = new RegExp(`(?:^|[^a-z0-9])(${wrappable('naddr1')}[a-z0-9 ]*)`, 'i');
/** With no more than a scheme or a link before it, so that a damaged one is not taken for a room's `d`. */
const MEANT_AS_NADDR = /^\s*(?:(?:web\+)?nostr:|\S*\/)?naddr1/i;
const HEX_SECRET = /^(?: ?[0-9a-f]){32}(?![_-]*[0-9a-f])/i;
/** Codes and keys made by version 0.1: 18 bytes in base64url. */
const OLD_SECRET = /^(?=[\w -]*[A-Z])(?=[\w -]*[a-z])(?: ?[\w-]){24}(?![_-]*[a-zA-Z0-9+])/;
/** What a sentence leaves after a link, as it is or as a browser encodes it. */
const SENTENCE_END = /(?:[^\p{L}\p{N}\p{M}\p{So}_+-]|%(?:0A|0D|20|22|3C|3E|60|C2%[AB]\w|E[23]%80%\w\w|EF%BC%\w\w))$/iu;
/** Ends a fragment whose secrets would otherwise be taken for damaged ones. */
const EXACT = '&exact=1';

/** A room as a request names it. */
export type RoomReference = { address: string } | { d: string };

/** What a room's naddr holds. */
export interface RoomPointer {
  address: string;
  author: string;
  d: string;
  relays: string[];
}

/** What a link holds in its fragment, which browsers send to no server. */
export interface LinkSecrets {
  invite?: string;
  /** An encrypted room's passphrase. */
  key?: string;
}

/** What a room link holds. */
export interface JoinLink extends LinkSecrets {
  operatorUrl: string;
  naddr: string;
}

export function roomAddress(author: string, d: string): string {
  return formatAddress({ kind: Kind.room, pubkey: author, d });
}

export function isRoomAddress(address: string): boolean {
  return address.startsWith(`${Kind.room}:`);
}

/** The naddr in a `nostr:` URI, any site's link or a sentence. It may be a damaged one. */
export function naddrIn(text: string): string | undefined {
  // What follows an address's second colon is its `d`, whatever that looks like.
  if (parseAddress(text)) return undefined;
  const pieces = NADDR.exec(plainly(text))?.[1]?.toLowerCase().split(' ', 30) ?? [];
  // Its checksum tells where a wrapped naddr ends.
  const whole = pieces.map((_, last) => pieces.slice(0, last + 1).join('')).find(decodeNip19);
  return [whole, pieces[0]].find((naddr) => naddr?.startsWith('naddr1'));
}

/** An address, an naddr, a link or a bare `d`. Undefined for what is meant as an address and is not a room's. */
export function parseRoomReference(text: string): RoomReference | undefined {
  const reference = literalReference(text);
  // Other clients name a room by the event that they found, which may be one that continues it.
  const address = reference && ('d' in reference ? roomContinuedBy(reference.d) : originalOf(reference.address));
  return address ? { address } : reference;
}

function literalReference(text: string): RoomReference | undefined {
  if (CLEAN_ADDRESS.test(text)) return { address: text };
  const parts = parseAddress(text.trimStart());
  if (parts?.kind === Kind.room) return { address: formatAddress(parts) };
  if (parts || isRoomAddress(text)) return undefined;
  const target = joinTarget(text);
  const decoded = parseNaddr(target ?? naddrIn(text) ?? '');
  if (!decoded && !target && !MEANT_AS_NADDR.test(text)) return { d: text };
  return decoded?.kind === Kind.room ? { address: formatAddress(decoded) } : undefined;
}

export function parseRoomNaddr(naddr: string): RoomPointer | undefined {
  const decoded = decodeNip19(naddr);
  if (decoded?.type !== 'naddr' || decoded.data.kind !== Kind.room) return undefined;
  const { pubkey, identifier, relays = [] } = decoded.data;
  return { address: roomAddress(pubkey, identifier), author: pubkey, d: identifier, relays };
}

function percentDecoded(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (run) => {
    const bytes = Uint8Array.from(run.slice(1).split('%'), (hex) => Number.parseInt(hex, 16));
    return new TextDecoder().decode(bytes);
  });
}

function htmlDecoded(text: string): string {
  const character = (code: string) => String.fromCharCode(Number(code.replace(/^x/i, '0x')));
  return text.replace(/&(?:amp;)+/gi, '&').replace(/&#(\d{1,5}|x[0-9a-f]{1,4});/gi, (_, code) => character(code));
}

/** Without layers of encoding or invisible characters, and with a space for each wrap and its `>` of quoting. */
function plainly(text: string): string {
  let plain = text;
  for (let layer = 0; layer < 3; layer++) plain = htmlDecoded(percentDecoded(plain));
  return plain.replace(/\p{Cf}/gu, '').replace(/\s[\s>]*/g, ' ');
}

function textAfter(name: string, plain: string): string | undefined {
  return new RegExp(`(?:^|[#&?]) ?${wrappable(name)} ?=(.*)`, 'i').exec(plain)?.[1];
}

/** A code or key that Usher made, whatever follows it. */
function secretAt(text = ''): string | undefined {
  return (HEX_SECRET.exec(text)?.[0].toLowerCase() ?? OLD_SECRET.exec(text)?.[0])?.replaceAll(' ', '');
}

/** A fragment's field that may hold any text, so that only what surely is not part of it can be taken off. */
export function fragmentText(name: string, fragment: string): string | undefined {
  const field = new RegExp(`(?:^|[#&])${name}=([^&?#]*)(&?)`, 'i');
  const [, found = '', isFollowed] = field.exec(htmlDecoded(fragment)) ?? field.exec(percentDecoded(fragment)) ?? [];
  let value = found;
  while (!isFollowed && SENTENCE_END.test(value)) value = value.replace(SENTENCE_END, '');
  return percentDecoded(value.replaceAll('+', ' ')) || undefined;
}

/** Takes a fragment, or any text that ends in one. */
export function parseFragment(fragment: string): LinkSecrets {
  const exactEnd = htmlDecoded(fragment).indexOf(EXACT);
  if (exactEnd >= 0) {
    const fields = new URLSearchParams(
      htmlDecoded(fragment)
        .slice(0, exactEnd)
        .replace(/^[^#]*#/, ''),
    );
    return { invite: fields.get('invite') || undefined, key: fields.get('key') || undefined };
  }
  const plain = plainly(fragment);
  const invite = textAfter('invite', plain);
  return {
    invite: secretAt(invite) ?? invite?.match(/^[\w-]+/)?.[0],
    key: secretAt(textAfter('key', plain)) ?? fragmentText('key', fragment),
  };
}

export function toFragment({ invite, key }: LinkSecrets): string {
  const fields = new URLSearchParams({ ...(invite && { invite }), ...(key && { key }) }).toString();
  if (!fields) return '';
  const read = parseFragment(fields);
  // Messengers take a last `_` or `-` for punctuation, and leave it out of the link.
  const isSafe = !/[_-]$/.test(fields) && read.invite === (invite || undefined) && read.key === (key || undefined);
  return `#${fields}${isSafe ? '' : EXACT}`;
}

/** An old code that is one or two characters short may have lost them to a messenger: these are what it could be. */
export function completionsOf(code: string): string[] {
  const endings = { 22: ['__', '_-', '-_', '--'], 23: ['_', '-'] }[code.length] ?? [];
  return endings.map((ending) => code + ending);
}

/** What follows `/join/` in a link or a path: `community`, or the naddr of the room that it names. */
export function joinTarget(text: string): string | undefined {
  const address = parseAddress(percentDecoded(ADDRESS_TARGET.exec(text)?.[1] ?? ''));
  if (address) return toNaddr(address);
  const [, community, rest = ''] = TARGET.exec(plainly(text)) ?? [];
  return community ? 'community' : naddrIn(rest);
}

function withScheme(text: string): string {
  const [, operator, join] = BARE_OPERATOR.exec(text) ?? [];
  return operator ? `${ON_LOOPBACK.test(operator) ? 'http' : 'https'}://${operator}${join}` : '';
}

function operatorIn(text: string): string | undefined {
  const [, found, join = ''] =
    OPERATOR.exec(text) ?? OPERATOR.exec(plainly(text)) ?? OPERATOR.exec(withScheme(text)) ?? [];
  const url = found?.replace(/[\s>\p{Cf}]/gu, '');
  // A path's case counts, unless the whole link has been put in capitals.
  return join.includes('J') ? url?.toLowerCase() : url?.replace(/^\w+:\/\/[^/]*/, (origin) => origin.toLowerCase());
}

/** A room link, which opens a room on the meeting page. For a join link, see `memberLink`. */
export function joinLink(operatorUrl: string, naddr: string, secrets: LinkSecrets = {}): string {
  return `${operatorUrl}/join/${naddr}${toFragment(secrets)}`;
}

export function parseJoinLink(text: string): JoinLink | undefined {
  const [operatorUrl, naddr] = [operatorIn(text), joinTarget(text)];
  return operatorUrl && naddr && naddr !== 'community' ? { operatorUrl, naddr, ...parseFragment(text) } : undefined;
}

/** A join link, which makes whoever opens it a member of the hosted community. */
export function memberLink(operatorUrl: string, code: string): string {
  return joinLink(operatorUrl, 'community', { invite: code });
}

export function parseMemberLink(text: string): { operatorUrl: string; code: string } | undefined {
  const [operatorUrl, code] = [operatorIn(text), parseFragment(text).invite];
  return operatorUrl && code && joinTarget(text) === 'community' ? { operatorUrl, code } : undefined;
}

/** Where an operator's built-in relay is, if it is on. */
export function relayUrlOf(operatorUrl: string): string {
  return operatorUrl.replace(/^http/i, 'ws').replace(/\/+$/, '') + RELAY_ROUTE;
}
