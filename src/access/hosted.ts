import { isHosted, personOf } from './person.ts';
import type { MemberWord, World } from './world.ts';

const wordOn = (world: World, key: string) => world.record('member', world.policy.hosted ?? '', personOf(world, key));

/** What the hosted community has settled about a key's person. It is in force before the lists are signed, and outranks them. */
export function hostedStatus(world: World, community: string | undefined, pubkey: string): MemberWord['status'] {
  if (!isHosted(world, community)) return 'as_listed';
  const word = wordOn(world, pubkey);
  // Asking to come back does not lift a removal: a list that Usher cannot sign may still have the key.
  if (word?.status === 'waiting' && word.removedAtMs !== undefined) return 'removed';
  return word?.status ?? 'as_listed';
}

/** When an admin last removed this key from the hosted community. Leaving and a declined request are not removals. */
export function removedAtMs(world: World, communities: readonly string[], pubkey: string): number | undefined {
  const word = communities.some((community) => isHosted(world, community)) ? wordOn(world, pubkey) : undefined;
  return word?.stayedMs === undefined ? word?.removedAtMs : undefined;
}

/** The community's key, or someone appointed by the hosted community. */
export function isAdmin(world: World, community: string | undefined, pubkey: string): boolean {
  return pubkey === community || hostedStatus(world, community, pubkey) === 'admin';
}
