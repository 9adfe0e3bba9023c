import { parseAddress, toNaddr } from '../nostr/address.ts';
import { type Decision, type Hold, hold, type Refusal, Refusals, refuse } from './decision.ts';
import { hasLeftAll, isBeingRead, restsOnDoubt } from './ground.ts';
import { destroy, ENDED, GONE, type KindRules } from './kind.ts';
import { type Standing, signersStanding, standingIn } from './membership.ts';
import { decideWithoutRoom } from './missing-room.ts';
import { authorsStanding, communitiesOf, type Placement, placementsOf } from './placement.ts';
import type { Question } from './question.ts';
import { MEMBERS_EVENT, roomOfEvent } from './room.ts';
import { isEnded, seatFor, type Way } from './seat.ts';
import { BEFORE_ANY_EXPIRY, type World } from './world.ts';

const SEVERAL_ROOMS = refuse('bad_request', 'Several rooms have that "d". Send the address 30312:<author>:<d>.');
const SEVERAL_COMMUNITIES = refuse(
  'bad_request',
  'This room belongs to several communities. Name yours in "community".',
);

/** A member's kind 30312, which is for the members of the communities that it names. */
export const EVENT_RULES: KindRules = {
  ...MEMBERS_EVENT,
  roomAt: roomOfEvent,
  waysIn: waysIntoRoom,
  hasDelisted: (world, room, pubkey) => hasLeftAll(world, room.communities, pubkey),
  knowsHosts: () => true,

  plan(world, address, now) {
    const room = roomOfEvent(world, address, now);
    if (!room) return undefined;
    if (room.status === 'closed' || room.status === 'planned') return destroy(room.status, 'closed');
    if (isEnded(world, room)) return ENDED;
    const placements = placementsOf(world, address, now);
    if (placements.length === 0) {
      const standings = room.communities.map((community) => authorsStanding(world, room, community, now));
      const isAuthorOut = standings.some((standing) => 'code' in standing && standing.code === 'not_a_member');
      return destroy('belongs to no served community', isAuthorOut ? 'author_removed' : 'unavailable');
    }
    if (world.isGone(address)) return GONE;
    return placements.some(({ certain }) => certain) ? { action: 'provision', room } : { action: 'keep' };
  },

  isMember(world, address, pubkey, now) {
    const isMemberOf = (community: string) =>
      standingIn(world, community, pubkey, now).outcome === 'member' && !isBeingRead(world, community, now);
    return communitiesAt(world, address, pubkey, now).some(isMemberOf);
  },

  mayBeMember(world, address, pubkey, now) {
    const communities = communitiesOf(world, address, now);
    const isListed = communities.some((key) => standingIn(world, key, pubkey, now).outcome === 'member');
    return isListed || restsOnDoubt(world, communities, { pubkey }, now);
  },

  asRecorded(world, { address, pubkey, communities }, now) {
    const standings = communities.map((community) => standingIn(world, community, pubkey, now));
    const withOutcome = (wanted: Standing['outcome']) => standings.find(({ outcome }) => outcome === wanted);
    return {
      standing: withOutcome('member') ?? withOutcome('hold') ?? withOutcome('refuse') ?? Refusals.notAMember,
      // Not once it is deleted, has expired, or has left the communities that it was recorded for.
      room: placementsOf(world, address, now).find(({ community }) => communities.includes(community))?.room,
    };
  },

  naddr(_world, address, hints) {
    const parts = parseAddress(address);
    return parts && toNaddr(parts, hints);
  },
};

/** A room that belongs nowhere just now may come back, and its guests' invites with it. */
function communitiesAt(world: World, address: string, guest: string, now: number): string[] {
  const communities = communitiesOf(world, address, now);
  if (communities.length > 0) return communities;
  const invite = world.record('invite', address, world.record('pass', address, guest)?.invite ?? '');
  return roomOfEvent(world, address, BEFORE_ANY_EXPIRY)?.communities ?? (invite?.community ? [invite.community] : []);
}

/** Into a member's event, there is a way through each community that it belongs to. */
function waysIntoRoom(world: World, question: Question, now: number): Way[] | Decision {
  const placements = findPlacements(world, question, now);
  if (placements.length === 0) return decideWithoutRoom(world, question, now);
  const wayThrough = (placement: Placement): Way => ({
    room: placement.room,
    community: placement.community,
    standing: standingAt(world, placement, question, now),
    notAMember: Refusals.notAMember,
    roomHold: doubtAbout(world, placement, now),
    steps: seatFor,
  });
  return mustNameOneRoom(world, question, placements, now) ?? placements.map(wayThrough);
}

function findPlacements(world: World, { room, community }: Question, now: number): Placement[] {
  const at = (address: string) => placementsOf(world, address, now);
  const placements = 'address' in room ? at(room.address) : [...world.roomsNamed(room.d)].flatMap(at);
  return community ? placements.filter((placement) => placement.community === community) : placements;
}

/** Only members are told of an ambiguity: it would show a stranger that the rooms exist. */
function mustNameOneRoom(world: World, question: Question, placements: Placement[], now: number): Refusal | undefined {
  if (placements.length === 1) return undefined;
  const isMemberOf = (community: string) =>
    signersStanding(world, community, question.pubkey, now).outcome === 'member';
  const visible = new Set(placements.filter(({ community }) => isMemberOf(community)).map(({ room }) => room));
  if (visible.size > 1) return SEVERAL_ROOMS;
  const homes = placements.filter(({ room, certain }) => certain && visible.has(room));
  return question.mustChoose && !question.invite && homes.length > 1 ? SEVERAL_COMMUNITIES : undefined;
}

/** Doubt about the lists keeps only a member whose own ground is in it. */
function standingAt(world: World, { room, community }: Placement, { pubkey, holder }: Question, now: number): Standing {
  const standing = standingIn(world, community, pubkey, now);
  if (standing.outcome !== 'hold' || !holder) return standing;
  return restsOnDoubt(world, room.communities, { pubkey, ground: holder.ground }, now) ? standing : Refusals.notAMember;
}

/** A room is in doubt when the relays have lost it, or its author's membership is. */
function doubtAbout(world: World, { room, community, certain }: Placement, now: number): Hold | undefined {
  if (world.isGone(room.address)) return hold(Refusals.roomNotFound, [{ address: room.address }]);
  if (certain) return undefined;
  const author = authorsStanding(world, room, community, now);
  return author.outcome === 'hold' ? hold(Refusals.roomNotFound, author.missing) : undefined;
}
