import { isBanned } from './ban.ts';
import { underLock } from './call-lock.ts';
import { type Decision, type Hold, hold, type Refusal, Refusals, refuse } from './decision.ts';
import { restsOnDoubt } from './ground.ts';
import { parseGroupAddress } from './group.ts';
import { decideInGroup } from './group-call.ts';
import { cameAsGuest, invitationOf } from './invite.ts';
import { type Standing, standingIn } from './membership.ts';
import { decideWithoutRoom } from './missing-room.ts';
import { type Placement, placementsOf } from './placement.ts';
import { best } from './precedence.ts';
import { type Question, withEveryField } from './question.ts';
import { type Applicant, isOwner, seatFor } from './seat.ts';
import type { World } from './world.ts';

const REMOVED = refuse('not_allowed', 'A moderator removed you from the call. Ask for a new token to join again.');
const SEVERAL_ROOMS = refuse('bad_request', 'Several rooms have that "d". Send the address 30312:<author>:<d>.');
const SEVERAL_COMMUNITIES = refuse(
  'bad_request',
  'This room belongs to several communities. Name yours in "community".',
);

/** May this key be in this room now, and as what? Every route, the gate and the reconciler ask here. */
export function decide(world: World, asked: Question, now: number): Decision {
  const question = withEveryField(asked);
  const { room } = question;
  const isGroup = 'address' in room && parseGroupAddress(room.address);
  const ifOpen = isGroup ? decideInGroup(world, room.address, question, now) : decideInRoom(world, question, now, []);
  const decision = question.evenIfShut ? ifOpen : underLock(world, ifOpen, now);
  if (!question.holder || !('address' in room)) return decision;
  // Stored events alone put nobody out: the relays may have newer ones.
  const answer = decision.outcome === 'refuse' && world.isCatchingUp ? hold(decision, []) : decision;
  if (answer.outcome === 'refuse') return answer;
  return mustNotBePutOut(world, room.address, question, answer) ?? answer;
}

/** `guests` are those whose invites led to this key, so that two guests cannot vouch for each other. */
function decideInRoom(world: World, question: Question, now: number, guests: string[]): Decision {
  if (guests.includes(question.pubkey)) return Refusals.inviteInvalid;
  const placements = findPlacements(world, question, now);
  if (placements.length === 0) return decideWithoutRoom(world, question, now);
  const applicants = placements.map((placement) => applicantAt(world, placement, question, now, guests));
  return mustNameOneRoom(world, question, placements, now) ?? best(applicants.map((one) => seatFor(world, one, now)));
}

function findPlacements(world: World, { room, community }: Question, now: number): Placement[] {
  const at = (address: string) => placementsOf(world, address, now);
  const placements = 'address' in room ? at(room.address) : [...world.roomsNamed(room.d)].flatMap(at);
  return community ? placements.filter((placement) => placement.community === community) : placements;
}

/** Only members are told of an ambiguity: it would show a stranger that the rooms exist. */
function mustNameOneRoom(world: World, question: Question, placements: Placement[], now: number): Refusal | undefined {
  if (placements.length === 1) return undefined;
  const isMemberOf = (community: string) => standingIn(world, community, question.pubkey, now).outcome === 'member';
  const visible = new Set(placements.filter(({ community }) => isMemberOf(community)).map(({ room }) => room));
  if (visible.size > 1) return SEVERAL_ROOMS;
  const homes = placements.filter(({ room, certain }) => certain && visible.has(room));
  return question.mustChoose && !question.invite && homes.length > 1 ? SEVERAL_COMMUNITIES : undefined;
}

/** Gathers what the steps in seat.ts ask about. */
function applicantAt(world: World, placement: Placement, question: Question, now: number, guests: string[]): Applicant {
  const { room, community } = placement;
  const standing = standingAt(world, placement, question, now);
  const judge = (maker: Question) => decideInRoom(world, maker, now, [...guests, question.pubkey]);
  const bearer = { room, question, standing, judge };
  const invitation = isOwner(world, { question, room, community }) ? undefined : invitationOf(world, bearer, now);
  return { question, room, community, standing, invitation, roomHold: doubtAbout(world, placement, now) };
}

/** Doubt about the lists keeps only a member whose own ground is in it. A guest's ground is their invite. */
function standingAt(world: World, { room, community }: Placement, { pubkey, holder }: Question, now: number): Standing {
  const standing = standingIn(world, community, pubkey, now);
  if (standing.outcome !== 'hold' || !holder) return standing;
  const isGuest = cameAsGuest(world, room.address, pubkey);
  return !isGuest && restsOnDoubt(world, room.communities, { pubkey, ground: holder.ground }, now)
    ? standing
    : Refusals.notAMember;
}

/** A room is in doubt when the relays have lost it, or its author's membership is. */
function doubtAbout(world: World, { room, community, certain }: Placement, now: number): Hold | undefined {
  if (world.isGone(room.address)) return hold(Refusals.roomNotFound, [{ address: room.address }]);
  if (certain) return undefined;
  const author = standingIn(world, community, room.author ?? '', now);
  return author.outcome === 'hold' ? hold(Refusals.roomNotFound, author.missing) : undefined;
}

/** A moderator's word holds through any doubt. */
function mustNotBePutOut(
  world: World,
  address: string,
  { pubkey, holder }: Question,
  answer: Decision,
): Refusal | undefined {
  if (answer.outcome === 'hold' && isBanned(world, address, pubkey)) return Refusals.banned;
  const removals = world.mark('removals', address, pubkey) ?? 0;
  return (holder?.removals ?? removals) < removals ? REMOVED : undefined;
}
