import { isAdmin } from './hosted.ts';
import { parseRoom } from './room.ts';
import { BEFORE_ANY_EXPIRY, type World } from './world.ts';

/** A ban from before someone became an admin of the room's community does not hold while they are one. */
export function isBanned(world: World, address: string, id: string): boolean {
  if (!world.mark('ban', address, id)) return false;
  const event = world.event(address, BEFORE_ANY_EXPIRY);
  return typeof event !== 'object' || !parseRoom(event).communities.some((key) => isAdmin(world, key, id));
}
