import { tagValue } from '../nostr/event.ts';
import type { Role } from '../protocol/roles.ts';
import { shortTitle } from '../protocol/room-event.ts';
import { adminsOf, type Group, hasCalls } from './group.ts';
import type { Room, RoomKind } from './room.ts';
import type { World } from './world.ts';

const HOST_ROLES = ['admin', 'owner', 'king', 'moderator', 'bishop'];

export const GROUPS_CALL: RoomKind = {
  tokenTtl: 'nip29TokenTtl',
  hasLobby: false,
  hasListedHosts: true,
  reopensByJoining: true,
  hasGroupFeatures: true,
  hasSeveralSessions: true,
};

/** Those on the kind 39001 whose role is to run things. Other roles, such as `publisher`, only say who may post. */
function hostsOf(group: Group, alsoHosts: readonly string[]): string[] {
  const admins = [...adminsOf(group)];
  const isHostRole = (role: string) => HOST_ROLES.includes(role) || alsoHosts.includes(role) || alsoHosts.includes('*');
  const hosts = admins.filter(([, roles]) => roles.every((role) => role === '') || roles.some(isHostRole));
  // A relay may have names of its own for all its roles, and someone must be able to moderate.
  return (hosts.length > 0 ? hosts : admins).map(([key]) => key);
}

export function roomOfGroup(world: World, address: string): Room | undefined {
  const group = world.group(address);
  if (!group) return undefined;
  return {
    kind: GROUPS_CALL,
    address,
    // Not the id: relay29 signs the same metadata afresh for each query.
    version: String(group.metadata.created_at),
    owners: [],
    title: shortTitle(tagValue(group.metadata, 'name') ?? ''),
    status: hasCalls(group) ? 'open' : 'closed',
    type: 'video',
    mode: 'meeting',
    encrypted: false,
    expiresAt: undefined,
    communities: [],
    named: new Map<string, Role>(hostsOf(group, world.policy.groupHostRoles ?? []).map((key) => [key, 'host'])),
  };
}

/** The group's own hosts, as opposed to the members who run one call. */
export function isGroupHost(room: Room, pubkey: string): boolean {
  return room.kind.hasListedHosts && room.named.get(pubkey) === 'host';
}
