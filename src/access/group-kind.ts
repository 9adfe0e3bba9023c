import { MAX_NADDR_FIELD_BYTES, toNaddr } from '../nostr/address.ts';
import { hasTag } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { powersOf } from '../protocol/powers.ts';
import { type Decision, type Hold, hold, type Refusal, Refusals, refuse, seatIn } from './decision.ts';
import { type Group, hasCalls, isDeleted, isOnServedRelay, parseGroupAddress } from './group.ts';
import { mustNotBeEnded, mustNotBeJustRemoved } from './group-pauses.ts';
import { GROUPS_CALL, isGroupHost, roomOfGroup } from './group-room.ts';
import { existingGroup, GROUP_NOT_FOUND, LIST_HIDDEN, NOT_IN_GROUP, standingInGroup } from './group-standing.ts';
import { decideForVisitor } from './group-visit.ts';
import { destroy, ENDED, GONE, type KindRules } from './kind.ts';
import { runnerRole } from './member-hosts.ts';
import { MEMBER } from './membership.ts';
import type { Question } from './question.ts';
import { type Applicant, isEnded, seatFor, type Way } from './seat.ts';
import { BEFORE_ANY_EXPIRY, type World } from './world.ts';

const RELAY_NOT_SERVED = refuse(
  'community_not_served',
  'This operator does not serve that relay. Its admin can add it to NIP29_RELAYS.',
);
const CALLS_OFF = refuse('room_not_open', 'Calls are not enabled for this group. An admin can turn them on.');

/** A NIP-29 group's call, which is for the members of that group. */
export const GROUP_RULES: KindRules = {
  ...GROUPS_CALL,
  roomAt: roomOfGroup,
  waysIn: wayIntoGroup,
  isMember: (world, address, pubkey, now) => standingInGroup(world, address, pubkey, now).outcome === 'member',
  mayBeMember: (world, address, pubkey, now) => standingInGroup(world, address, pubkey, now).outcome !== 'refuse',
  hasDelisted: (world, room, pubkey) =>
    standingInGroup(world, room.address, pubkey, BEFORE_ANY_EXPIRY).outcome === 'refuse',
  knowsHosts: (world, address) => world.group(address)?.admins !== undefined,

  plan(world, address) {
    if (!isOnServedRelay(world.policy.groupRelays, address)) return destroy('its relay is not served', 'unavailable');
    const [room, group] = [roomOfGroup(world, address), world.group(address)];
    if (!room || !group) return undefined;
    if (isDeleted(group)) return destroy('group deleted', 'deleted');
    if (room.status === 'closed') return destroy('calls turned off', 'closed');
    if (isEnded(world, room)) return ENDED;
    return world.isGone(address) ? GONE : { action: 'on-demand', room };
  },

  asRecorded(world, { address, pubkey }, now) {
    const room = roomOfGroup(world, address);
    if (!isOnServedRelay(world.policy.groupRelays, address)) return { room, standing: GROUP_NOT_FOUND };
    // A group that is no more has no members. Its last hosts can still save and delete what it recorded.
    const isOver = room && !existingGroup(world, address);
    if (isOver) return { room, standing: isGroupHost(room, pubkey) ? MEMBER : GROUP_NOT_FOUND };
    return { room, standing: standingInGroup(world, address, pubkey, now) };
  },

  naddr(world, address) {
    const [place, pubkey] = [parseGroupAddress(address), world.group(address)?.metadata.pubkey];
    if (!place || !pubkey || Buffer.byteLength(place.relayUrl) > MAX_NADDR_FIELD_BYTES) return undefined;
    return toNaddr({ kind: Kind.groupMetadata, pubkey, d: place.id }, [place.relayUrl]);
  },
};

/** Into a NIP-29 group's call, where the group is both the community and the room, there is one way. */
function wayIntoGroup(world: World, question: Question, now: number, address: string): Way[] | Decision {
  if (!isOnServedRelay(world.policy.groupRelays, address)) return RELAY_NOT_SERVED;
  const [room, group] = [roomOfGroup(world, address), world.group(address)];
  if (!room || !group) return holdForGroup(world, address);
  if (isDeleted(group)) return GROUP_NOT_FOUND;
  // The last known hosts of a group that has vanished may still moderate its call, and end it.
  const mayManage = question.evenIfShut && world.isGone(address) && isGroupHost(room, question.pubkey);
  const way: Way = {
    room,
    community: undefined,
    standing: mayManage ? MEMBER : standingInGroup(world, address, question.pubkey, now),
    notAMember: NOT_IN_GROUP,
    roomHold: world.isGone(address) && !mayManage ? hold(GROUP_NOT_FOUND, [{ address }]) : undefined,
    steps: (_world, applicant) => takeSteps(world, group, applicant, now),
  };
  return [way];
}

function takeSteps(world: World, group: Group, applicant: Applicant, now: number): Decision {
  const { question } = applicant;
  const decision = decideForVisitor(world, group, applicant, now) ?? decideAsInRoom(world, applicant, now);
  const seat = seatIn(decision);
  return (
    mustNotBeHiddenFrom(world, group, applicant, decision) ??
    (hasCalls(group) ? undefined : CALLS_OFF) ??
    (seat && (mustNotBeEnded(world, question, seat, now) ?? mustNotBeJustRemoved(world, question, seat, now))) ??
    decision
  );
}

function holdForGroup(world: World, address: string): Hold {
  const reason = world.turnedAway(address);
  if (reason === 'unreadable') return hold(LIST_HIDDEN, [{ address }]);
  return hold(reason ? Refusals.tooManyRooms : GROUP_NOT_FOUND, [{ address }]);
}

/** Members and invited guests. Whether the call is open is asked afterwards, of visitors too. */
function decideAsInRoom(world: World, applicant: Applicant, now: number): Decision {
  const { question, room, standing } = applicant;
  const decision = seatFor(world, { ...applicant, question: { ...question, evenIfShut: true } }, now);
  const seat = seatIn(decision);
  const mayRun = seat?.role === 'speaker' && standing.outcome !== 'refuse';
  const role = mayRun ? runnerRole(world, room, question.pubkey) : undefined;
  if (!seat || !role) return decision;
  const running = { ...seat, role, may: powersOf(role, 'call') };
  return decision.outcome === 'hold' ? { ...decision, seat: running } : running;
}

/** Whoever shows a call pass is told what is wrong with it, as the pass check would tell them. */
function mustNotBeHiddenFrom(
  world: World,
  group: Group,
  { question, standing, invitation }: Applicant,
  decision: Decision,
): Refusal | undefined {
  const showsCallPass = question.passHash && world.policy.groupFeatures?.includes('passes');
  const isKnown = decision === Refusals.banned || seatIn(decision) !== undefined;
  const isStranger = standing.outcome === 'refuse' && !invitation && !showsCallPass && !isKnown;
  return isStranger && hasTag(group.metadata, 'hidden') ? GROUP_NOT_FOUND : undefined;
}
