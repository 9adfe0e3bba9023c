// What an event ends for good. Each rule gives the records that keep it from coming back when the event is undone.

import { outranks } from '../protocol/roles.ts';
import { decide } from './decide.ts';
import { type RefusalCode, seatIn } from './decision.ts';
import { hasLeftAll } from './ground.ts';
import { isGroupHost } from './group-room.ts';
import { isAdmin } from './hosted.ts';
import { aboutMaker, cameAsGuest } from './invite.ts';
import { kindOf, resolveRoom } from './resolve-room.ts';
import { taggedRole } from './role.ts';
import type { Room } from './room.ts';
import { BEFORE_ANY_EXPIRY, type RecordChange, type RoleOverride, type World } from './world.ts';

/** Nobody who moderates a room is refused in these ways. */
const NO_MODERATOR: RefusalCode[] = ['banned', 'denied', 'in_lobby'];

const roomAt = (world: World, address: string) => resolveRoom(world, address, BEFORE_ANY_EXPIRY);

/**
 * A word against a group's host holds only while its maker is one too. Where no maker was stored, it holds while
 * there is a host who could have given it, and so can take it back.
 */
function hasLostItsMaker(world: World, room: Room, target: string, by: string | undefined): boolean {
  if (!isGroupHost(room, target)) return false;
  if (by !== undefined) return !isGroupHost(room, by);
  const canUndo = (host: string) =>
    !world.record('ban', room.address, host) && (world.record('role', room.address, host)?.role ?? 'host') === 'host';
  return ![...room.named.keys()].some(canUndo);
}

export function banLapses(world: World, scope: string, id: string): RecordChange[] {
  const ban = world.record('ban', scope, id);
  const room = ban ? roomAt(world, scope) : undefined;
  const lapses = room && hasLostItsMaker(world, room, id, typeof ban === 'object' ? ban.by : undefined);
  return lapses ? [{ table: 'ban', scope, id, value: false }] : [];
}

/** A higher tag ends an override that it matches, and a raise ends with the membership that it was given in. */
function whatRemains(world: World, room: Room, pubkey: string, override: RoleOverride): RoleOverride | null {
  if (hasLostItsMaker(world, room, pubkey, override.by)) return null;
  const isRaise = outranks(override.role, taggedRole(room, pubkey));
  if (override.member && isRaise && kindOf(room.address).hasDelisted(world, room, pubkey)) return null;
  const tagged = room.named.get(pubkey) ?? 'listener';
  if (tagged === override.tagged) return override;
  if (!outranks(tagged, override.tagged)) return { ...override, tagged };
  return isRaise ? { ...override, tagged, before: undefined } : null;
}

/** The room may be published again, and its roles with it. */
function whatRemainsWhileDeleted(world: World, pubkey: string, override: RoleOverride): RoleOverride | null {
  const isRaise = outranks(override.role, override.tagged);
  return isRaise && hasLeftAll(world, override.memberOf ?? [], pubkey) ? null : override;
}

export function overrideLapses(world: World, scope: string, id: string): RecordChange[] {
  const room = roomAt(world, scope);
  const override = world.record('role', scope, id);
  if (!override) return [];
  const value = room ? whatRemains(world, room, id, override) : whatRemainsWhileDeleted(world, id, override);
  return value === override ? [] : [{ table: 'role', scope, id, value }];
}

/** A guest who has become a member can no longer fall back on their invites. */
export function guestLapses(world: World, scope: string, id: string, now: number): RecordChange[] {
  const use = world.record('pass', scope, id);
  const presented = world.record('presented', scope, id) ?? {};
  const changes: RecordChange[] = [];
  if (use && !use.member) changes.push({ table: 'pass', scope, id, value: { ...use, member: true } });
  if (Object.values(presented).includes('guest')) {
    const value = Object.fromEntries(Object.keys(presented).map((invite) => [invite, 'member'] as const));
    changes.push({ table: 'presented', scope, id, value });
  }
  return changes.length > 0 && kindOf(scope).isMember(world, scope, id, now) ? changes : [];
}

/**
 * Whether an invite's maker has lost their rank, so that the invite is to be revoked. Doubt, the clock and a room
 * that is missing only suspend it.
 */
export function hasLostRank(world: World, address: string, maker: string, now: number): boolean {
  const room = roomAt(world, address);
  if (!room || room.communities.some((community) => isAdmin(world, community, maker))) return false;
  if (!kindOf(address).knowsHosts(world, address)) return false;
  const decision = decide(world, aboutMaker(address, maker), now);
  const seat = seatIn(decision);
  if (seat) return !seat.may.manage;
  if (decision.outcome !== 'refuse') return false;
  if (NO_MODERATOR.includes(decision.code)) return true;
  if (!cameAsGuest(world, address, maker)) return kindOf(address).hasDelisted(world, room, maker);
  // A guest who was made a co-host.
  const isPutOut = world.record('inviteRevoked', address, world.record('pass', address, maker)?.invite ?? '');
  return isPutOut === true || world.record('role', address, maker)?.role !== 'moderator';
}
