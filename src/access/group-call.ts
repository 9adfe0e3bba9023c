import { hasTag } from '../nostr/event.ts';
import { type Decision, hold, Refusals, refuse } from './decision.ts';
import { isDeleted, isOpenGroup, parseGroupAddress, roomOfGroup } from './group.ts';
import { listingIn, MEMBER } from './membership.ts';
import type { Question } from './question.ts';
import { seatFor } from './seat.ts';
import type { World } from './world.ts';

const RELAY_NOT_SERVED = refuse(
  'community_not_served',
  'This operator does not serve that relay. Its admin can add it to NIP29_RELAYS.',
);
const GROUP_NOT_FOUND = refuse('room_not_found', 'This relay has no such group, or hides it from the operator.');
const CALLS_OFF = refuse('room_not_open', 'Calls are not enabled for this group. An admin can turn them on.');
const NOT_IN_GROUP = refuse('not_a_member', 'You are not a member of this group. Join it first.');
const LIST_HIDDEN = refuse(
  'no_member_list',
  "The relay does not show the operator this group's members. An admin must add the operator's key to the group (on zooid: set NIP29_RELAY_KEYS).",
);

/** The decision for a NIP-29 group's call, where the group is both the community and the room. */
export function decideInGroup(world: World, address: string, question: Question, now: number): Decision {
  const { pubkey } = question;
  const { relayUrl = '', id = '' } = parseGroupAddress(address) ?? {};
  if (!world.policy.groupRelays.has(relayUrl)) return RELAY_NOT_SERVED;
  const group = world.group(address);
  if (!group && world.turnedAway(address) === 'unreadable') return hold(LIST_HIDDEN, [{ address }]);
  if (!group) return hold(world.turnedAway(address) ? Refusals.tooManyRooms : GROUP_NOT_FOUND, [{ address }]);
  if (isDeleted(group)) return GROUP_NOT_FOUND;

  const isOpen = isOpenGroup(world.policy.open, address, id, group);
  const listing = isOpen ? 'listed' : listingIn(world, { type: 'group', address }, pubkey, now);
  if (listing === 'unlisted' && hasTag(group.metadata, 'hidden')) return GROUP_NOT_FOUND;
  const room = roomOfGroup(address, group);
  if (room.status !== 'open') return CALLS_OFF;
  if (listing === 'unlisted') return NOT_IN_GROUP;

  const roomHold = world.isGone(address) ? hold(GROUP_NOT_FOUND, [{ address }]) : undefined;
  const standing = listing === 'listed' ? MEMBER : (roomHold ?? hold(LIST_HIDDEN, [{ address }]));
  return seatFor(world, { question, room, community: undefined, standing, roomHold, pass: undefined }, now);
}
