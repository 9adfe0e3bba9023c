import { parseAddress } from '../nostr/address.ts';
import { hasTag } from '../nostr/event.ts';
import { ROLES } from '../protocol/roles.ts';
import { type Decision, hold, REFUSAL_CODES, Refusals, refuse } from './decision.ts';
import { isDeleted, isOpenGroup, parseGroupAddress, roomOfGroup } from './group.ts';
import { listingIn, type Standing, standingIn } from './membership.ts';
import { parseRoom, type Room, type RoomReference } from './room.ts';
import { type PresentedInvite, seatFor } from './seat.ts';
import type { World } from './world.ts';

export interface Question {
  pubkey: string;
  room: RoomReference;
  community?: string | undefined;
  invite?: PresentedInvite | undefined;
  /** A token request: it must say which community, when the room has several. */
  mustChoose?: boolean;
  /** For managing a room, as opposed to joining it: being planned, closed or ended is no bar. */
  evenIfShut?: boolean;
  /** Set for someone who holds a token already: the count of removals that it carries. */
  tokenRemovals?: number | undefined;
}

/** A room and a community that it belongs to, or may. */
export interface Placement {
  room: Room;
  community: string;
  certain: boolean;
}

const REMOVED = refuse('not_allowed', 'A moderator removed you from the call. Ask for a new token to join again.');
const TOO_MANY_ROOMS = refuse(
  'limit_reached',
  'This room is past a limit: too many rooms on this operator or by its author, or too large an event. Close another room.',
);
const GROUP_NOT_FOUND = refuse('room_not_found', 'This relay has no such group, or hides it from the operator.');
const CALLS_OFF = refuse('room_not_open', 'Calls are not enabled for this group. An admin can turn them on.');
const NOT_IN_GROUP = refuse('not_a_member', 'You are not a member of this group. Join it first.');
const LIST_HIDDEN = refuse(
  'no_member_list',
  "The relay does not show the operator this group's members. An admin must add the operator's key to the group (on zooid: set NIP29_RELAY_KEYS).",
);

/** May this key be in this room now, and as what? Every route, the gate and the reconciler ask here. */
export function decide(world: World, question: Question, now: number): Decision {
  const decision = decideOnEvents(world, question, now, []);
  const { pubkey, room, tokenRemovals } = question;
  if (decision.outcome === 'refuse' || tokenRemovals === undefined || !('address' in room)) return decision;
  // A moderator's word holds even while the relays' is in doubt.
  if (decision.outcome === 'hold' && world.mark('ban', room.address, pubkey)) return Refusals.banned;
  return tokenRemovals < (world.mark('removals', room.address, pubkey) ?? 0) ? REMOVED : decision;
}

export function placementsOf(world: World, address: string, now: number): Placement[] {
  const event = world.event(address, now);
  if (!event || event === 'ended') return [];
  const room = parseRoom(event);
  const placements: Placement[] = [];
  for (const community of room.communities) {
    const { outcome } = standingIn(world, community, event.pubkey, now);
    if (outcome !== 'refuse') placements.push({ room, community, certain: outcome === 'member' });
  }
  return placements;
}

/** `vouchers` are those whose invites are being traced, so that two guests cannot vouch for each other. */
function decideOnEvents(world: World, question: Question, now: number, vouchers: string[]): Decision {
  const { pubkey, room: reference, invite, evenIfShut } = question;
  if (vouchers.includes(pubkey)) return Refusals.inviteInvalid;
  if ('address' in reference && parseGroupAddress(reference.address)) {
    return decideInGroup(world, reference.address, question, now);
  }

  const all =
    'address' in reference
      ? placementsOf(world, reference.address, now)
      : [...world.roomsNamed(reference.d)].flatMap((address) => placementsOf(world, address, now));
  const placements = all.filter(({ community }) => (question.community ?? community) === community);
  if (placements.length === 0) return decideWithoutRoom(world, question, now);

  const results = placements.map(({ room, community, certain }) => {
    const authorStanding = certain ? undefined : standingIn(world, community, room.author ?? '', now);
    let roomHold = authorStanding?.outcome === 'hold' ? hold(Refusals.roomNotFound, authorStanding.missing) : undefined;
    if (world.isGone(room.address)) roomHold = hold(Refusals.roomNotFound, [{ address: room.address }]);
    const standing = standingIn(world, community, pubkey, now);
    const judge = (maker: string) =>
      decideOnEvents(world, { pubkey: maker, room: { address: room.address }, evenIfShut: true }, now, [
        ...vouchers,
        pubkey,
      ]);
    const decision = seatFor(world, { room, community, pubkey, standing, roomHold, invite, evenIfShut, judge }, now);
    return { room, certain, isMember: standing.outcome === 'member', decision };
  });

  if (results.length > 1) {
    // Strangers are not told of an ambiguity: it would show that the rooms exist.
    const visible = new Set(results.filter(({ isMember }) => isMember).map(({ room }) => room));
    if (visible.size > 1)
      return refuse('bad_request', 'Several rooms have that "d". Send the address 30312:<author>:<d>.');
    const homes = results.filter(({ room, certain }) => certain && visible.has(room));
    if (question.mustChoose && !invite && homes.length > 1) {
      return refuse('bad_request', 'This room belongs to several communities. Name yours in "community".');
    }
  }
  return best(results.map(({ decision }) => decision));
}

/** The answer is the one that an existing room would give a stranger, so that only members learn the difference. */
function decideWithoutRoom(world: World, question: Question, now: number): Decision {
  const { room: reference, pubkey } = question;
  const address = 'address' in reference ? reference.address : undefined;
  const event = address === undefined ? undefined : world.event(address, now);
  if (question.tokenRemovals !== undefined && address !== undefined) {
    return event ? Refusals.roomNotFound : hold(Refusals.roomNotFound, [{ address }]);
  }

  const decisions = likelyCommunities(world, question, now).map((community): Decision => {
    const standing = standingIn(world, community, pubkey, now);
    if (standing.outcome !== 'member') {
      if (!question.invite || standing.code !== 'not_a_member') return standing;
      return { ...standing, code: 'invite_invalid', message: Refusals.inviteInvalid.message };
    }
    if ('d' in reference) return hold(Refusals.roomNotFound, [{ d: reference.d, community }]);
    if (world.turnedAway(reference.address)) return hold(TOO_MANY_ROOMS, [reference]);
    return event ? Refusals.roomNotFound : hold(Refusals.roomNotFound, [reference]);
  });
  if (decisions.length > 0) return best(decisions);
  const none = refuse('community_not_found', 'This operator knows no community yet. Name yours in "community".');
  return hold(none, address === undefined ? [] : [{ address }]);
}

function likelyCommunities(world: World, { community, room }: Question, now: number): string[] {
  if (community) return [community];
  const all = [...(world.policy.authorized.size > 0 ? world.policy.authorized : world.communityKeys())].sort();
  const author = 'address' in room ? parseAddress(room.address)?.pubkey : undefined;
  const authors = all.filter((key) => author && standingIn(world, key, author, now).outcome !== 'refuse');
  return authors.length > 0 ? authors : all;
}

function decideInGroup(world: World, address: string, { pubkey, evenIfShut }: Question, now: number): Decision {
  const { relayUrl = '', id = '' } = parseGroupAddress(address) ?? {};
  const { open, groupRelays } = world.policy;
  if (!groupRelays.has(relayUrl)) {
    return refuse(
      'community_not_served',
      'This operator does not serve that relay. Its admin can add it to NIP29_RELAYS.',
    );
  }
  const group = world.group(address);
  if (!group) return hold(world.turnedAway(address) ? TOO_MANY_ROOMS : GROUP_NOT_FOUND, [{ address }]);
  if (isDeleted(group)) return GROUP_NOT_FOUND;

  const isOpen = isOpenGroup(open, address, id, group);
  const listing = isOpen ? 'listed' : listingIn(world, { type: 'group', address }, pubkey, now);
  if (listing === 'unlisted' && hasTag(group.metadata, 'hidden')) return GROUP_NOT_FOUND;
  const room = roomOfGroup(address, group);
  if (room.status !== 'open') return CALLS_OFF;
  if (listing === 'unlisted') return NOT_IN_GROUP;
  const roomHold = world.isGone(address) ? hold(GROUP_NOT_FOUND, [{ address }]) : undefined;
  const standing: Standing =
    listing === 'listed' ? { outcome: 'member' } : (roomHold ?? hold(LIST_HIDDEN, [{ address }]));
  const judge = () => Refusals.inviteInvalid;
  return seatFor(
    world,
    { room, community: undefined, pubkey, standing, roomHold, invite: undefined, evenIfShut, judge },
    now,
  );
}

function progress(decision: Decision): number {
  if (decision.outcome === 'admit') return 200 + ROLES.indexOf(decision.role) + (decision.guest ? 0 : 10);
  return REFUSAL_CODES.indexOf(decision.code);
}

/** A seat, the highest first; else the refusal that got furthest, which is only a hold if any other is. */
function best(decisions: Decision[]): Decision {
  const furthest = decisions.reduce((one, other) => (progress(other) > progress(one) ? other : one));
  if (furthest.outcome === 'admit' || decisions.length === 1) return furthest;
  // From "banned" on, a refusal holds whichever community they come through.
  if (furthest.outcome === 'refuse' && progress(furthest) >= REFUSAL_CODES.indexOf('banned')) return furthest;
  const holds = decisions.filter((decision) => decision.outcome === 'hold');
  if (holds.length === 0) return furthest;
  return hold(
    furthest,
    // The nearest to a seat first, since only so many are looked up.
    holds.sort((one, other) => progress(other) - progress(one)).flatMap(({ missing }) => missing),
  );
}
