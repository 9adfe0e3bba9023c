import type { World } from './world.ts';

/** A moderator's removals of one key from one room. A token carries them as they stood when it was issued. */
export interface Removals {
  count: number;
  /** An earlier release's token does not say, and its state forgot this after a day: it is then 0. */
  lastAt: number | undefined;
}

export function removalsOf(world: World, address: string, pubkey: string): Removals {
  return {
    count: world.record('removals', address, pubkey) ?? 0,
    lastAt: world.record('removedAt', address, pubkey) ?? 0,
  };
}

/** The count tells apart removals within one second, and the date those after a restore, which takes the count back. */
export function wasRemovedSince(then: Removals, { count, lastAt = 0 }: Removals): boolean {
  return then.count < count || (then.lastAt ?? lastAt) < lastAt;
}
