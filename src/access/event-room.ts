import { type Decision, type Hold, hold, type Refusal, Refusals, refuse } from './decision.ts';
import { restsOnDoubt } from './ground.ts';
import { type Standing, signersStanding, standingIn } from './membership.ts';
import { decideWithoutRoom } from './missing-room.ts';
import { authorsStanding, type Placement, placementsOf } from './placement.ts';
import type { Question } from './question.ts';
import { seatFor, type Way } from './seat.ts';
import type { World } from './world.ts';

const SEVERAL_ROOMS = refuse('bad_request', 'Several rooms have that "d". Send the address 30312:<author>:<d>.');
const SEVERAL_COMMUNITIES = refuse(
  'bad_request',
  'This room belongs to several communities. Name yours in "community".',
);

/** Into a member's event, there is a way through each community that it belongs to. */
export function waysIntoRoom(world: World, question: Question, now: number): Way[] | Decision {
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
