import { isWithdrawn, personOf } from '../../access/person.ts';
import type { World } from '../../access/world.ts';

/** Changes for good when a key is withdrawn, or its person is put out, whatever comes after. */
export function termOf(world: World, community: string, key: string): string {
  const addedAtMs = world.record('device', community, key)?.addedAtMs;
  const removedAtMs = world.record('member', community, personOf(world, key))?.removedAtMs;
  return isWithdrawn(world, key) ? 'withdrawn' : `${addedAtMs ?? 0} ${removedAtMs ?? 0}`;
}
