import { destroy, ENDED, type RoomPlan } from './kind.ts';
import { kindOf, resolveRoom } from './resolve-room.ts';
import { BEFORE_ANY_EXPIRY, type World } from './world.ts';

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
  const plan = kindOf(address).plan(world, address, now);
  if (plan) return plan;
  if (!world.event(address, now)) return { action: 'unknown' };
  return destroy('deleted or expired', resolveRoom(world, address, BEFORE_ANY_EXPIRY) ? 'expired' : 'deleted');
}
