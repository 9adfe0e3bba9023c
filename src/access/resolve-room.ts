import { EVENT_RULES } from './event-kind.ts';
import { parseGroupAddress } from './group.ts';
import { GROUP_RULES } from './group-kind.ts';
import type { Room } from './room.ts';
import type { World } from './world.ts';

/** The one list of kinds. Known even of a room that is not. */
export const kindOf = (address: string) => (parseGroupAddress(address) ? GROUP_RULES : EVENT_RULES);

/** What an address is just now, whoever may or may not enter it. Undefined if its event is unknown, deleted or expired. */
export function resolveRoom(world: World, address: string, now: number): Room | undefined {
  return kindOf(address).roomAt(world, address, now);
}
