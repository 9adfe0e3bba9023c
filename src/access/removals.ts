import type { World } from './world.ts';

/** An earlier release forgot the date of a removal after this long. */
const FORGOTTEN_AFTER = 86_400;

/** A moderator's removals of one key from one room. A token carries them as they stood when it was issued. */
export interface Removals {
  count: number;
  /** None was later than this. */
  lastAt: number;
}

export const countRemovals = (world: World, address: string, pubkey: string) =>
  world.record('removals', address, pubkey) ?? 0;

export function removalsOf(world: World, address: string, pubkey: string, now: number): Removals {
  const lastAt = world.record('removedAt', address, pubkey) ?? now - FORGOTTEN_AFTER;
  return { count: countRemovals(world, address, pubkey), lastAt };
}

/** The count tells apart removals within one second, and the date those after a restore, which takes the count back. */
export function wasRemovedSince(world: World, address: string, pubkey: string, then: Removals): boolean {
  const lastAt = world.record('removedAt', address, pubkey) ?? 0;
  return then.count < countRemovals(world, address, pubkey) || then.lastAt < lastAt;
}
