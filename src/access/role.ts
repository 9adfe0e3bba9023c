import { higherRole, outranks, type Role } from '../protocol/roles.ts';
import { isCurrentCall } from './call.ts';
import type { Room } from './room.ts';
import type { World } from './world.ts';

/** The role that the room's event gives a member. */
export function taggedRole(room: Room, pubkey: string): Role {
  return higherRole(room.named.get(pubkey) ?? 'listener', room.mode === 'stage' ? 'listener' : 'speaker');
}

/** `given`, unless a moderator has changed it. */
export function withOverride(world: World, room: Room, pubkey: string, given: Role, isMember: boolean): Role {
  const override = world.record('role', room.address, pubkey);
  if (!override || (override.member && !isMember && outranks(override.role, given))) return given;
  const isSuperseded = outranks(room.named.get(pubkey) ?? 'listener', override.tagged);
  return isSuperseded || override.onlyRaises ? higherRole(given, override.role) : override.role;
}

/** The `lasting` role, unless a moderator has changed it for the present call. A promotion lowers no co-host. */
export function withRoleForCall(world: World, address: string, id: string, lasting: Role, now: number): Role {
  const role = roleForCall(world, address, id, now);
  return role === 'listener' ? role : higherRole(lasting, role ?? lasting);
}

export function roleForCall(world: World, address: string, id: string, now: number): Role | undefined {
  const given = world.record('roleForCall', address, id);
  return given && isCurrentCall(world, address, given.call, now) ? given.role : undefined;
}
