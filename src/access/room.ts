import { addressOf, formatAddress, parseAddress, parseNaddr } from '../nostr/address.ts';
import { expirationOf, hasTag, type NostrEvent, tagValue } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { higherRole, parseRole, type Role } from '../protocol/roles.ts';
import { keyIn, parsedOnce } from './parsed.ts';

const MAX_TITLE_LENGTH = 300;
const MAX_COMMUNITIES = 20;
const CLEAN_ADDRESS = new RegExp(`^${Kind.room}:[0-9a-f]{64}:`);

export type RoomStatus = 'open' | 'private' | 'planned' | 'closed';

/** A kind 30312 room, or a NIP-29 group's call, which has no author. */
export interface Room {
  address: string;
  /** Changes when the room's event is published again. */
  version: string;
  author: string | undefined;
  title: string;
  status: RoomStatus;
  type: 'video' | 'audio';
  mode: 'meeting' | 'stage';
  encrypted: boolean;
  expiresAt: number | undefined;
  /** What its `h` tags claim. It belongs only to those of which its author is a member. */
  communities: string[];
  /** Everyone named in a `p` tag; `listener` for those given no role. */
  named: ReadonlyMap<string, Role>;
}

/** A room as a request names it. */
export type RoomReference = { address: string } | { d: string };

function keyword(event: NostrEvent, name: string): string {
  return tagValue(event, name)?.trim().toLowerCase() ?? '';
}

function statusOf(event: NostrEvent): RoomStatus {
  const status = keyword(event, 'status');
  if (status === '' || status === 'open' || status === 'live') return 'open';
  return status === 'private' || status === 'planned' ? status : 'closed';
}

function namedIn(event: NostrEvent): Map<string, Role> {
  const named = new Map<string, Role>();
  for (const tag of event.tags) {
    const key = tag[0] === 'p' ? keyIn(tag) : undefined;
    // HiveTalk writes the role where the relay belongs.
    if (key)
      named.set(key, higherRole(named.get(key) ?? 'listener', parseRole(tag[3]) ?? parseRole(tag[2]) ?? 'listener'));
  }
  return named;
}

export function shortTitle(title: string): string {
  // The round trip mends a character that the cut split.
  return Buffer.from(title.slice(0, MAX_TITLE_LENGTH)).toString();
}

export const parseRoom = parsedOnce((event): Room => {
  const communities = event.tags.flatMap((tag) => (tag[0] === 'h' && keyIn(tag)) || []);
  return {
    address: addressOf(event),
    version: event.id,
    author: event.pubkey,
    title: shortTitle(tagValue(event, 'title') || tagValue(event, 'room') || ''),
    status: statusOf(event),
    type: keyword(event, 'type') === 'audio' ? 'audio' : 'video',
    mode: keyword(event, 'mode') === 'stage' ? 'stage' : 'meeting',
    encrypted: hasTag(event, 'encrypted'),
    expiresAt: expirationOf(event),
    communities: [...new Set(communities)].slice(0, MAX_COMMUNITIES),
    named: namedIn(event),
  };
});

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
