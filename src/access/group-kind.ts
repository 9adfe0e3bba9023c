import { MAX_NADDR_FIELD_BYTES, toNaddr } from '../nostr/address.ts';
import { Kind } from '../nostr/kinds.ts';
import { isDeleted, isOnServedRelay, parseGroupAddress } from './group.ts';
import { wayIntoGroup } from './group-call.ts';
import { GROUPS_CALL, isGroupHost, roomOfGroup } from './group-room.ts';
import { existingGroup, GROUP_NOT_FOUND, standingInGroup } from './group-standing.ts';
import { destroy, ENDED, GONE, type KindRules } from './kind.ts';
import { MEMBER } from './membership.ts';
import { isEnded } from './seat.ts';
import { BEFORE_ANY_EXPIRY } from './world.ts';

/** A NIP-29 group's call, which is for the members of that group. */
export const GROUP_RULES: KindRules = {
  ...GROUPS_CALL,
  roomAt: roomOfGroup,
  waysIn: wayIntoGroup,
  isMember: (world, address, pubkey, now) => standingInGroup(world, address, pubkey, now).outcome === 'member',
  mayBeMember: (world, address, pubkey, now) => standingInGroup(world, address, pubkey, now).outcome !== 'refuse',
  hasDelisted: (world, room, pubkey) =>
    standingInGroup(world, room.address, pubkey, BEFORE_ANY_EXPIRY).outcome === 'refuse',
  knowsHosts: (world, address) => world.group(address)?.admins !== undefined,

  plan(world, address) {
    if (!isOnServedRelay(world.policy.groupRelays, address)) return destroy('its relay is not served', 'unavailable');
    const [room, group] = [roomOfGroup(world, address), world.group(address)];
    if (!room || !group) return undefined;
    if (isDeleted(group)) return destroy('group deleted', 'deleted');
    if (room.status === 'closed') return destroy('calls turned off', 'closed');
    if (isEnded(world, room)) return ENDED;
    return world.isGone(address) ? GONE : { action: 'on-demand', room };
  },

  asRecorded(world, { address, pubkey }, now) {
    const room = roomOfGroup(world, address);
    if (!isOnServedRelay(world.policy.groupRelays, address)) return { room, standing: GROUP_NOT_FOUND };
    // A group that is no more has no members. Its last hosts can still save and delete what it recorded.
    const isOver = room && !existingGroup(world, address);
    if (isOver) return { room, standing: isGroupHost(room, pubkey) ? MEMBER : GROUP_NOT_FOUND };
    return { room, standing: standingInGroup(world, address, pubkey, now) };
  },

  naddr(world, address) {
    const [place, pubkey] = [parseGroupAddress(address), world.group(address)?.metadata.pubkey];
    if (!place || !pubkey || Buffer.byteLength(place.relayUrl) > MAX_NADDR_FIELD_BYTES) return undefined;
    return toNaddr({ kind: Kind.groupMetadata, pubkey, d: place.id }, [place.relayUrl]);
  },
};
