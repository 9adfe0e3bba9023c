import { parseGroupAddress } from './group.ts';
import { GROUPS_CALL, roomOfGroup } from './group-room.ts';
import { MEMBERS_EVENT, parseRoom, type Room } from './room.ts';
import type { World } from './world.ts';

/** Known even of a room that is not. */
export const kindOf = (address: string) => (parseGroupAddress(address) ? GROUPS_CALL : MEMBERS_EVENT);

/** What an address is just now, whoever may or may not enter it. Undefined if its event is unknown, deleted or expired. */
export function resolveRoom(world: World, address: string, now: number): Room | undefined {
  const event = world.event(address, now);
  if (typeof event === 'object') return parseRoom(event);
  const group = world.group(address);
  return group && roomOfGroup(world.policy, address, group);
}
