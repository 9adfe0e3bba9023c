import { npubEncode } from 'nostr-tools/nip19';
import type { MemberSource } from '../access/community.ts';
import { adminsOf } from '../access/group.ts';
import { listingIn } from '../access/membership.ts';
import { listedKeys } from '../access/parsed.ts';
import type { World } from '../access/world.ts';
import { parseAddress } from '../nostr/address.ts';
import { nowSeconds } from '../nostr/event.ts';

/** The people that one list or group admits, or undefined if it has not been read. */
export function membersFrom(world: World, source: MemberSource): string[] | undefined {
  const now = nowSeconds();
  const group = source.type === 'group' ? world.group(source.address) : undefined;
  const list = source.type === 'group' ? group?.members : world.event(source.address, now);
  if (!list && !(group && source.type === 'group' && source.role)) return undefined;
  const named = [...(typeof list === 'object' ? listedKeys(list) : []), ...(group ? adminsOf(group).keys() : [])];
  return [...new Set(named)].filter((key) => listingIn(world, source, key, now) !== 'unlisted');
}

export function allMembers(world: World, sources: MemberSource[]): string[] {
  return [...new Set(sources.flatMap((source) => membersFrom(world, source) ?? []))];
}

export function describeSource(source: MemberSource): string {
  if (source.type === 'group') return `group ${source.address}${source.role ? `, role "${source.role}"` : ''}`;
  const list = parseAddress(source.address);
  return list ? `list "${list.d}" of ${npubEncode(list.pubkey)}` : `list ${source.address}`;
}

/** A room counts only while its author is a member. */
export function describeRoomMove(title: string, author: string, move: 'comes' | 'goes'): string {
  const effect =
    move === 'comes'
      ? 'is part of the community, with its author'
      : 'leaves the community with its author, which ends its call';
  return `The room "${title}" of ${npubEncode(author)} ${effect}.`;
}
