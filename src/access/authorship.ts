// Which keys may sign a room's next version, or delete it.
import { parseAddress } from '../nostr/address.ts';
import { addressFor } from '../protocol/continuation.ts';
import type { RoomDescription } from '../protocol/room-event.ts';
import { standingIn } from './membership.ts';
import { isHosted, isHostedAlone, isWithdrawn, keysOfPerson, personOf } from './person.ts';
import type { World } from './world.ts';

type Placed = Pick<RoomDescription, 'communities'>;

const makerOf = (address: string) => parseAddress(address)?.pubkey ?? '';

export const namesHosted = (world: World, { communities }: Placed) => communities.some((key) => isHosted(world, key));

/** Whether a key may sign this version of the room at an address. */
export function maySign(world: World, key: string, address: string, version: Placed): boolean {
  if (isWithdrawn(world, key) && namesHosted(world, version)) return false;
  const maker = makerOf(address);
  if (key === maker) return true;
  return isHostedAlone(world, version.communities) && personOf(world, key) === personOf(world, maker);
}

/** Whether it may replace or delete this one. A withdrawn key keeps a room that it also has in another community. */
export function mayReplace(world: World, key: string, address: string, version: Placed, now: number): boolean {
  if (maySign(world, key, address, version)) return true;
  return key === makerOf(address) && isAtHomeElsewhere(world, key, version, now);
}

/** Whether it may put this version over a tombstone, which does not say whose community the room was in. */
export function mayBringBack(world: World, key: string, address: string, version: Placed, now: number): boolean {
  return key === makerOf(address) && (!isWithdrawn(world, key) || isAtHomeElsewhere(world, key, version, now));
}

function isAtHomeElsewhere(world: World, key: string, { communities }: Placed, now: number): boolean {
  const isAtHomeIn = (community: string) =>
    !isHosted(world, community) && standingIn(world, community, key, now).outcome === 'member';
  return communities.some(isAtHomeIn);
}

/** Where on a relay a room's versions and deletions may be: at its own address, and at one for each other device. */
export function sourcesOfRoom(world: World, address: string): string[] {
  const maker = makerOf(address);
  const others = keysOfPerson(world, maker).filter((key) => key !== maker && !isWithdrawn(world, key));
  return [address, ...others.map((key) => addressFor(key, address))];
}
