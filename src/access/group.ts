import { hasTag, type NostrEvent } from '../nostr/event.ts';
import { keyIn, listedKeys, parsedOnce } from './parsed.ts';

/** A relay's latest word on one of its NIP-29 groups. */
export interface Group {
  metadata: NostrEvent;
  admins?: NostrEvent | undefined;
  members?: NostrEvent | undefined;
  /** The relay has stopped showing us the member list, so the one held may be out of date. */
  withheld: boolean;
  /** The ids of the last events that the relay replaced with one pushed live. */
  replaced?: string[];
  /** The date of its kind 9008. */
  deletedAt?: number | undefined;
}

const NOT_PUBLIC = ['private', 'restricted', 'closed', 'hidden'];
const NO_ADMINS: ReadonlyMap<string, string[]> = new Map();

export function groupAddress(relayUrl: string, id: string): string {
  return `${relayUrl}'${id}`;
}

export function parseGroupAddress(address: string): { relayUrl: string; id: string } | undefined {
  const split = address.startsWith('ws') ? address.indexOf("'") : -1;
  return split < 0 ? undefined : { relayUrl: address.slice(0, split), id: address.slice(split + 1) };
}

export function isOnServedRelay(relays: ReadonlySet<string>, address: string): boolean {
  return relays.has(parseGroupAddress(address)?.relayUrl ?? '');
}

const rolesByKey = parsedOnce((event): ReadonlyMap<string, string[]> => {
  const admins = new Map<string, string[]>();
  for (const tag of event.tags) {
    const key = tag[0] === 'p' ? keyIn(tag) : undefined;
    if (key) admins.set(key, [...(admins.get(key) ?? []), ...tag.slice(2).map((role) => role.trim().toLowerCase())]);
  }
  return admins;
});

/** Each admin's roles, in lower case. */
export function adminsOf(group: Group): ReadonlyMap<string, string[]> {
  return group.admins ? rolesByKey(group.admins) : NO_ADMINS;
}

export function isListedIn(group: Group, pubkey: string): boolean {
  return adminsOf(group).has(pubkey) || (group.members !== undefined && listedKeys(group.members).has(pubkey));
}

/** A group made again under the same id is newer than the deletion. */
export function isDeleted({ deletedAt, metadata }: Group): boolean {
  return deletedAt !== undefined && deletedAt >= metadata.created_at;
}

export function hasCalls(group: Group): boolean {
  return hasTag(group.metadata, 'livekit');
}

/** Any key may join: `open` (OPEN_COMMUNITIES) names the group, and it is public. */
export function isOpenGroup(open: ReadonlySet<string>, address: string, id: string, group: Group): boolean {
  return (
    (open.has('*') || open.has(address) || open.has(id)) && !NOT_PUBLIC.some((name) => hasTag(group.metadata, name))
  );
}
