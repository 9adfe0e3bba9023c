import { parseAddress, toNaddr } from '../nostr/address.ts';
import { Refusals } from './decision.ts';
import { waysIntoRoom } from './event-room.ts';
import { hasLeftAll, isBeingRead, restsOnDoubt } from './ground.ts';
import { destroy, ENDED, GONE, type KindRules } from './kind.ts';
import { type Standing, standingIn } from './membership.ts';
import { authorsStanding, communitiesOf, placementsOf } from './placement.ts';
import { MEMBERS_EVENT, roomOfEvent } from './room.ts';
import { isEnded } from './seat.ts';
import { BEFORE_ANY_EXPIRY, type World } from './world.ts';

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
