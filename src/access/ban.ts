import { isAdmin } from './hosted.ts';
import { resolveRoom } from './resolve-room.ts';
import { BEFORE_ANY_EXPIRY, type World } from './world.ts';

/** A ban from before someone became an admin of the room's community does not hold while they are one. */
export function isBanned(world: World, address: string, id: string): boolean {
  if (!world.record('ban', address, id)) return false;
  return !resolveRoom(world, address, BEFORE_ANY_EXPIRY)?.communities.some((key) => isAdmin(world, key, id));
}
