import type { EndCause } from '../protocol/call-state.ts';
import { hasCalls, isDeleted, parseGroupAddress } from './group.ts';
import { roomOfGroup } from './group-room.ts';
import { standingIn } from './membership.ts';
import { placementsOf } from './placement.ts';
import { parseRoom, type Room } from './room.ts';
import { isEnded } from './seat.ts';
import { BEFORE_ANY_EXPIRY, type World } from './world.ts';

/** What should become of a room in LiveKit. */
export type RoomPlan =
  | { action: 'provision'; room: Room }
  /** A group's call: made on first use. */
  | { action: 'on-demand'; room: Room }
  /** In doubt: leave it as it is. */
  | { action: 'keep' }
  /** No event is known: look it up, then remove it once empty. */
  | { action: 'unknown' }
  | { action: 'drain'; reason: string }
  /** `reason` is for the log, and `cause` for those in the call. */
  | { action: 'destroy'; reason: string; cause: EndCause };

const destroy = (reason: string, cause: EndCause): RoomPlan => ({ action: 'destroy', reason, cause });
const ENDED = destroy('ended by a host', 'host');
const GONE: RoomPlan = { action: 'drain', reason: 'no relay has its event' };

function planGroup(world: World, address: string, relayUrl: string): RoomPlan {
  if (!world.policy.groupRelays.has(relayUrl)) return destroy('its relay is not served', 'unavailable');
  const group = world.group(address);
  if (!group) return { action: 'unknown' };
  if (isDeleted(group)) return destroy('group deleted', 'deleted');
  if (!hasCalls(group)) return destroy('calls turned off', 'closed');
  const room = roomOfGroup(world.policy, address, group);
  if (isEnded(world, room)) return ENDED;
  return world.isGone(address) ? GONE : { action: 'on-demand', room };
}

/** As `planRoom`, for those who act on it: just after a start, stored events alone destroy nothing. */
export function planToActOn(world: World, address: string, now: number): RoomPlan {
  const plan = planRoom(world, address, now);
  return world.isCatchingUp && !('room' in plan) ? { action: 'keep' } : plan;
}

/** Whether to ask the relays if they still have a room. One that a host ended can be reopened with no new event. */
export function isWorthLookingUp(world: World, address: string, now: number): boolean {
  const plan = planRoom(world, address, now);
  return plan === ENDED ? !world.isGone(address) : plan.action === 'provision' || plan.action === 'keep';
}

export function planRoom(world: World, address: string, now: number): RoomPlan {
  const group = parseGroupAddress(address);
  if (group) return planGroup(world, address, group.relayUrl);
  const event = world.event(address, now);
  if (!event) return { action: 'unknown' };
  if (event === 'ended') {
    return destroy('deleted or expired', world.event(address, BEFORE_ANY_EXPIRY) === 'ended' ? 'deleted' : 'expired');
  }
  const room = parseRoom(event);
  if (room.status === 'closed' || room.status === 'planned') return destroy(room.status, 'closed');
  if (isEnded(world, room)) return ENDED;
  const placements = placementsOf(world, address, now);
  if (placements.length === 0) {
    const standings = room.communities.map((community) => standingIn(world, community, event.pubkey, now));
    const isAuthorOut = standings.some((standing) => 'code' in standing && standing.code === 'not_a_member');
    return destroy('belongs to no served community', isAuthorOut ? 'author_removed' : 'unavailable');
  }
  if (world.isGone(address)) return GONE;
  return placements.some(({ certain }) => certain) ? { action: 'provision', room } : { action: 'keep' };
}
