import { standingIn } from './membership.ts';
import { parseRoom, type Room } from './room.ts';
import type { World } from './world.ts';

/** A room and a community that it belongs to, or may. */
export interface Placement {
  room: Room;
  community: string;
  certain: boolean;
}

/** A room belongs to each community that it names and of which its author is a member. */
export function placementsOf(world: World, address: string, now: number): Placement[] {
  const event = world.event(address, now);
  if (!event || event === 'ended') return [];
  const room = parseRoom(event);
  const placements: Placement[] = [];
  for (const community of room.communities) {
    const { outcome } = standingIn(world, community, event.pubkey, now);
    if (outcome !== 'refuse') placements.push({ room, community, certain: outcome === 'member' });
  }
  return placements;
}
