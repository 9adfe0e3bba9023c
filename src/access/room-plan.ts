import type { EndCause } from '../protocol/call-state.ts';
import { isDeleted, parseGroupAddress } from './group.ts';
import { authorsStanding, placementsOf } from './placement.ts';
import { resolveRoom } from './resolve-room.ts';
import type { Room } from './room.ts';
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
  const relayUrl = parseGroupAddress(address)?.relayUrl;
  if (relayUrl && !world.policy.groupRelays.has(relayUrl)) return destroy('its relay is not served', 'unavailable');
  const room = resolveRoom(world, address, now);
  if (room) return room.kind.members === 'group' ? planGroup(world, room) : planEvent(world, room, now);
  if (!world.event(address, now)) return { action: 'unknown' };
  return destroy('deleted or expired', resolveRoom(world, address, BEFORE_ANY_EXPIRY) ? 'expired' : 'deleted');
}

function planGroup(world: World, room: Room): RoomPlan {
  const group = world.group(room.address);
  if (group && isDeleted(group)) return destroy('group deleted', 'deleted');
  if (room.status === 'closed') return destroy('calls turned off', 'closed');
  if (isEnded(world, room)) return ENDED;
  return world.isGone(room.address) ? GONE : { action: 'on-demand', room };
}

function planEvent(world: World, room: Room, now: number): RoomPlan {
  if (room.status === 'closed' || room.status === 'planned') return destroy(room.status, 'closed');
  if (isEnded(world, room)) return ENDED;
  const placements = placementsOf(world, room.address, now);
  if (placements.length === 0) {
    const standings = room.communities.map((community) => authorsStanding(world, room, community, now));
    const isAuthorOut = standings.some((standing) => 'code' in standing && standing.code === 'not_a_member');
    return destroy('belongs to no served community', isAuthorOut ? 'author_removed' : 'unavailable');
  }
  if (world.isGone(room.address)) return GONE;
  return placements.some(({ certain }) => certain) ? { action: 'provision', room } : { action: 'keep' };
}
