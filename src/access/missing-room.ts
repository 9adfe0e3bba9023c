import { parseAddress } from '../nostr/address.ts';
import { type Decision, hold, Refusals, refuse, toldToGuest } from './decision.ts';
import { signersStanding, standingIn } from './membership.ts';
import { best } from './precedence.ts';
import type { Question } from './question.ts';
import type { RoomReference } from './room.ts';
import type { World } from './world.ts';

const NO_COMMUNITY = refuse('community_not_found', 'This operator knows no community yet. Name yours in "community".');

/** Strangers get the answer that an existing room would give them, so that only members learn the difference. */
export function decideWithoutRoom(world: World, question: Question, now: number): Decision {
  const { room, pubkey, invite } = question;
  if (question.holder && 'address' in room) return notFound(world, room.address, now);

  const decisions = likelyCommunities(world, question, now).map((community) => {
    const standing = signersStanding(world, community, pubkey, now);
    if (standing.outcome === 'member') return answerMember(world, room, community, now);
    return invite ? toldToGuest(standing) : standing;
  });
  return decisions.length > 0 ? best(decisions) : hold(NO_COMMUNITY, 'address' in room ? [room] : []);
}

function answerMember(world: World, room: RoomReference, community: string, now: number): Decision {
  if ('d' in room) return hold(Refusals.roomNotFound, [{ d: room.d, community }]);
  if (world.turnedAway(room.address)) return hold(Refusals.tooManyRooms, [room]);
  return notFound(world, room.address, now);
}

/** Final for a room that we know of. One never seen may yet be on a relay. */
function notFound(world: World, address: string, now: number): Decision {
  return world.event(address, now) ? Refusals.roomNotFound : hold(Refusals.roomNotFound, [{ address }]);
}

function likelyCommunities(world: World, { community, room }: Question, now: number): string[] {
  if (community) return [community];
  const all = [...(world.policy.authorized.size > 0 ? world.policy.authorized : world.communityKeys())].sort();
  const author = 'address' in room ? parseAddress(room.address)?.pubkey : undefined;
  const authors = all.filter((key) => author && standingIn(world, key, author, now).outcome !== 'refuse');
  return authors.length > 0 ? authors : all;
}
