// In the hosted community a member is a person, known by their first key, and a device is any key that signs in as them.
import { higherRole, type Role } from '../protocol/roles.ts';
import type { RoomDescription } from '../protocol/room-event.ts';
import type { World } from './world.ts';

const deviceOf = (world: World, key: string) => world.record('device', world.policy.hosted ?? '', key);

export const personOf = (world: World, key: string) => deviceOf(world, key)?.person ?? key;

export const isWithdrawn = (world: World, key: string) => deviceOf(world, key)?.withdrawnAtMs !== undefined;

/** All the keys of whoever has this one, the first one first. */
export function keysOfPerson(world: World, key: string): string[] {
  const person = personOf(world, key);
  return [person, ...world.devices.furtherOf(person)];
}

export function isHosted(world: World, community: string | undefined): boolean {
  return community !== undefined && community === world.policy.hosted;
}

export function isHostedAlone(world: World, communities: readonly string[]): boolean {
  return communities.length === 1 && isHosted(world, communities[0]);
}

/** Whom a key is in a room of these communities. Before any other's eyes it is itself, or an admin could pose as anyone. */
export function personIn(world: World, communities: readonly string[], key: string): string {
  return isHostedAlone(world, communities) ? personOf(world, key) : key;
}

/** Where each device is itself, a ban names just one of them. For a `member` of the hosted community it holds on all. */
export function hasBan(world: World, address: string, key: string, member: boolean): boolean {
  const isBanned = (one: string) => Boolean(world.record('ban', address, one));
  return member && world.devices.stamp ? keysOfPerson(world, key).some(isBanned) : isBanned(key);
}

type Naming = Pick<RoomDescription, 'communities' | 'named'> & { owners: readonly string[] };

const withPeopleOf = new WeakMap<Naming, { stamp: symbol; room: Naming }>();

/** A room's event may be by any device, and may name any. */
export function withPeople<Room extends Naming>(world: World, room: Room): Room {
  const { stamp } = world.devices;
  if (!stamp || !isHostedAlone(world, room.communities)) return room;
  const held = withPeopleOf.get(room);
  if (held?.stamp === stamp) return held.room as Room;
  const named = new Map<string, Role>();
  for (const [key, role] of room.named) {
    const person = personOf(world, key);
    named.set(person, higherRole(named.get(person) ?? role, role));
  }
  const mapped = { ...room, named, owners: room.owners.map((key) => personOf(world, key)) };
  withPeopleOf.set(room, { stamp, room: mapped });
  return mapped;
}
