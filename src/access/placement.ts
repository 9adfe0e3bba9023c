import { restsOnDoubt } from './ground.ts';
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
  const author = { pubkey: event.pubkey };
  const placements: Placement[] = [];
  for (const community of room.communities) {
    const { outcome } = standingIn(world, community, author.pubkey, now);
    if (outcome === 'member' || (outcome === 'hold' && restsOnDoubt(world, [community], author, now))) {
      placements.push({ room, community, certain: outcome === 'member' });
    }
  }
  // A community that was never found does not keep the room of an author whom another has put out.
  const isKept = placements.some(({ certain }) => certain) || restsOnDoubt(world, room.communities, author, now);
  return isKept ? placements : [];
}
