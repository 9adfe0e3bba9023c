import { hold, refuse } from './decision.ts';
import { type Group, isDeleted, isOpenGroup, parseGroupAddress } from './group.ts';
import { listingInCopy, MEMBER, type Standing } from './membership.ts';
import type { World } from './world.ts';

export const GROUP_NOT_FOUND = refuse('room_not_found', 'This relay has no such group, or hides it from the operator.');
export const NOT_IN_GROUP = refuse('not_a_member', 'You are not a member of this group. Join it first.');
export const LIST_HIDDEN = refuse(
  'no_member_list',
  "The relay does not show the operator this group's members. An admin must add the operator's key to the group (on zooid: set NIP29_RELAY_KEYS).",
);

/** The group, unless it is unknown, deleted, or gone from its relay. */
export function existingGroup(world: World, address: string): Group | undefined {
  const group = world.group(address);
  return group && !isDeleted(group) && !world.isGone(address) ? group : undefined;
}

/** Whether a key is a member in the group's own call. Its copy is always followed, whichever communities name it. */
export function standingInGroup(world: World, address: string, pubkey: string, now: number): Standing {
  const group = world.group(address);
  if (group && isOpenGroup(world.policy.open, address, parseGroupAddress(address)?.id ?? '', group)) return MEMBER;
  const listing = listingInCopy(world, { type: 'group', address }, pubkey, now);
  if (listing === 'listed') return MEMBER;
  if (listing === 'unlisted') return NOT_IN_GROUP;
  return hold(world.isGone(address) ? GROUP_NOT_FOUND : LIST_HIDDEN, [{ address }]);
}
