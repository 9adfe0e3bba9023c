import { restsOnDoubt } from './ground.ts';
import { type Standing, standingIn } from './membership.ts';
import { type Room, roomOfEvent } from './room.ts';
import type { World } from './world.ts';

/** A room and a community that it belongs to, or may. */
export interface Placement {
  room: Room;
  community: string;
  certain: boolean;
}

const authorOf = ({ owners }: Room) => owners[0] ?? '';

export function authorsStanding(world: World, room: Room, community: string, now: number): Standing {
  return standingIn(world, community, authorOf(room), now);
}

/** A room belongs to each community that it names and of which its author is a member. */
export function placementsOf(world: World, address: string, now: number): Placement[] {
  const room = roomOfEvent(world, address, now);
  if (!room) return [];
  const author = { pubkey: authorOf(room) };
  const placements: Placement[] = [];
  for (const community of room.communities) {
    const { outcome } = authorsStanding(world, room, community, now);
    if (outcome === 'member' || (outcome === 'hold' && restsOnDoubt(world, [community], author, now))) {
      placements.push({ room, community, certain: outcome === 'member' });
    }
  }
  // A community that was never found does not keep the room of an author whom another has put out.
  const isKept = placements.some(({ certain }) => certain) || restsOnDoubt(world, room.communities, author, now);
  return isKept ? placements : [];
}

export function communitiesOf(world: World, address: string, now: number): string[] {
  return placementsOf(world, address, now).map(({ community }) => community);
}
