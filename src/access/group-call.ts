import { hasTag } from '../nostr/event.ts';
import { type Decision, type Hold, hold, type Refusal, Refusals, refuse } from './decision.ts';
import { type Group, hasCalls, isDeleted, parseGroupAddress, roomOfGroup } from './group.ts';
import { GROUP_NOT_FOUND, LIST_HIDDEN, NOT_IN_GROUP, standingInGroup } from './group-standing.ts';
import { passOf } from './invite.ts';
import type { Standing } from './membership.ts';
import type { Question } from './question.ts';
import { type Applicant, seatFor } from './seat.ts';
import type { World } from './world.ts';

const RELAY_NOT_SERVED = refuse(
  'community_not_served',
  'This operator does not serve that relay. Its admin can add it to NIP29_RELAYS.',
);
const CALLS_OFF = refuse('room_not_open', 'Calls are not enabled for this group. An admin can turn them on.');

/**
 * The decision for a NIP-29 group's call, where the group is both the community and the room.
 * `guests` are those whose invites led to this key, so that two guests cannot vouch for each other.
 */
export function decideInGroup(
  world: World,
  address: string,
  question: Question,
  now: number,
  guests: string[] = [],
): Decision {
  if (guests.includes(question.pubkey)) return Refusals.inviteInvalid;
  const group = servedGroup(world, address);
  if ('outcome' in group) return group;
  const applicant = applicantIn(world, address, group, question, now, guests);
  return mustNotBeHiddenFrom(group, applicant) ?? mustHaveCalls(group) ?? seatFor(world, applicant, now);
}

function servedGroup(world: World, address: string): Group | Refusal | Hold {
  if (!world.policy.groupRelays.has(parseGroupAddress(address)?.relayUrl ?? '')) return RELAY_NOT_SERVED;
  const group = world.group(address);
  if (group) return isDeleted(group) ? GROUP_NOT_FOUND : group;
  const reason = world.turnedAway(address);
  if (reason === 'unreadable') return hold(LIST_HIDDEN, [{ address }]);
  return hold(reason ? Refusals.tooManyRooms : GROUP_NOT_FOUND, [{ address }]);
}

/** Gathers what the steps in seat.ts ask about. */
function applicantIn(
  world: World,
  address: string,
  group: Group,
  question: Question,
  now: number,
  guests: string[],
): Applicant {
  const { pubkey, invite: presented } = question;
  const room = roomOfGroup(address, group);
  const standing = standingAt(world, address, question, now);
  const asMaker = { room: { address }, evenIfShut: true, holder: {} };
  const judgeMaker = (maker: string) =>
    decideInGroup(world, address, { ...asMaker, pubkey: maker }, now, [...guests, pubkey]);
  const pass = passOf(world, { address, pubkey, standing, presented, judgeMaker }, now);
  const roomHold = world.isGone(address) ? hold(GROUP_NOT_FOUND, [{ address }]) : undefined;
  return { question, room, community: undefined, standing, pass, roomHold };
}

/** Doubt about the member list keeps no guest: their ground is their invite. */
function standingAt(world: World, address: string, { pubkey, holder }: Question, now: number): Standing {
  const standing = standingInGroup(world, address, pubkey, now);
  const isGuest = world.mark('pass', address, pubkey)?.member === false;
  return standing.outcome === 'hold' && holder && isGuest ? NOT_IN_GROUP : standing;
}

function mustNotBeHiddenFrom(group: Group, { standing, pass }: Applicant): Refusal | undefined {
  return standing.outcome === 'refuse' && !pass && hasTag(group.metadata, 'hidden') ? GROUP_NOT_FOUND : undefined;
}

function mustHaveCalls(group: Group): Refusal | undefined {
  return hasCalls(group) ? undefined : CALLS_OFF;
}
