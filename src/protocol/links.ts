import { formatAddress, parseAddress, parseNaddr } from './address.ts';
import { decodeNip19 } from './keys.ts';
import { Kind } from './kinds.ts';

const CLEAN_ADDRESS = new RegExp(`^${Kind.room}:[0-9a-f]{64}:`);
const JOIN_LINK = /^(https?:\/\/.+)\/join\/(naddr1\w+)\/?(?:\?[^#]*)?(?:#(.*))?$/i;
const MEMBER_LINK = /^(https?:\/\/.+)\/join\/community\/?(?:\?[^#]*)?#(.*)$/i;
export const RELAY_ROUTE = '/relay';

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

/** An address, an naddr or a bare `d`. Undefined for what is meant as an address and is not a room's. */
export function parseRoomReference(text: string): RoomReference | undefined {
  if (CLEAN_ADDRESS.test(text)) return { address: text };
  const parts = parseAddress(text);
  if (parts?.kind === Kind.room) return { address: formatAddress(parts) };
  if (parts || isRoomAddress(text)) return undefined;
  if (!/^\s*(nostr:)?naddr1/i.test(text)) return { d: text };
  const decoded = parseNaddr(text);
  return decoded?.kind === Kind.room ? { address: formatAddress(decoded) } : undefined;
}

export function parseRoomNaddr(naddr: string): RoomPointer | undefined {
  const decoded = decodeNip19(naddr);
  if (decoded?.type !== 'naddr' || decoded.data.kind !== Kind.room) return undefined;
  const { pubkey, identifier, relays = [] } = decoded.data;
  return { address: roomAddress(pubkey, identifier), author: pubkey, d: identifier, relays };
}

export function parseFragment(fragment: string): LinkSecrets {
  const fields = new URLSearchParams(fragment.replace(/^#/, ''));
  return { invite: fields.get('invite') || undefined, key: fields.get('key') || undefined };
}

export function toFragment({ invite, key }: LinkSecrets): string {
  const fields = new URLSearchParams({ ...(invite && { invite }), ...(key && { key }) }).toString();
  return fields && `#${fields}`;
}

/** The link that opens a room on the meeting page. */
export function joinLink(operatorUrl: string, naddr: string, secrets: LinkSecrets = {}): string {
  return `${operatorUrl}/join/${naddr}${toFragment(secrets)}`;
}

export function parseJoinLink(text: string): JoinLink | undefined {
  const [, operatorUrl, naddr, fragment = ''] = JOIN_LINK.exec(text.trim()) ?? [];
  return operatorUrl && naddr ? { operatorUrl, naddr, ...parseFragment(fragment) } : undefined;
}

/** The link that makes whoever opens it a member of the hosted community. */
export function memberLink(operatorUrl: string, code: string): string {
  return joinLink(operatorUrl, 'community', { invite: code });
}

export function parseMemberLink(text: string): { operatorUrl: string; code: string } | undefined {
  const [, operatorUrl, fragment = ''] = MEMBER_LINK.exec(text.trim()) ?? [];
  const code = parseFragment(fragment).invite;
  return operatorUrl && code ? { operatorUrl, code } : undefined;
}

/** Where an operator's built-in relay is, if it is on. */
export function relayUrlOf(operatorUrl: string): string {
  return operatorUrl.replace(/^http/i, 'ws').replace(/\/+$/, '') + RELAY_ROUTE;
}
