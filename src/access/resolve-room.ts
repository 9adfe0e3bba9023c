import { roomOfGroup } from './group-room.ts';
import { parseRoom, type Room } from './room.ts';
import type { World } from './world.ts';

/** What an address is just now, whoever may or may not enter it. Undefined if its event is unknown, deleted or expired. */
export function resolveRoom(world: World, address: string, now: number): Room | undefined {
  const group = world.group(address);
  if (group) return roomOfGroup(world.policy, address, group);
  const event = world.event(address, now);
  return typeof event === 'object' ? parseRoom(event) : undefined;
}
