import type { Action } from '../protocol/actions.ts';
import { moderates, outranks, type Role } from '../protocol/roles.ts';
import { type Refusal, refuse, type Seat } from './decision.ts';
import { standingIn } from './membership.ts';
import { placementsOf } from './placement.ts';
import { taggedRole, withOverride } from './role.ts';
import type { Room } from './room.ts';
import type { MarkChange, RoleOverride, World } from './world.ts';

const HOSTS_ONLY: readonly Action[] = ['make-cohost', 'revoke-cohost', 'end'];

export const NOT_A_MODERATOR = refuse('not_allowed', "Only the room's hosts and moderators may do that.");

interface Target {
  pubkey: string;
  member: boolean;
  /** What the room's event or their invite gives them. */
  given: Role;
  role: Role;
}

/** A person's rank whether or not they may join just now: a banned host is still out of a moderator's reach. */
function describeTarget(world: World, room: Room, pubkey: string, now: number): Target | 'owner' {
  const communities = placementsOf(world, room.address, now).map(({ community }) => community);
  if (pubkey === room.author || communities.includes(pubkey)) return 'owner';
  const mayBeMember =
    !room.author || communities.some((key) => standingIn(world, key, pubkey, now).outcome !== 'refuse');
  const inviteId = world.mark('pass', room.address, pubkey)?.invite;
  const invited = inviteId === undefined ? undefined : world.mark('invite', room.address, inviteId)?.role;
  const given = mayBeMember ? taggedRole(room, pubkey) : (invited ?? 'listener');
  return { pubkey, member: mayBeMember, given, role: withOverride(world, room, pubkey, given, mayBeMember) };
}

/** The new override: null to lift it, undefined to leave things as they are. */
function overrideFor(world: World, actor: Seat, action: Action, target: Target): RoleOverride | null | undefined {
  const { room } = actor;
  const basis = { tagged: room.named.get(target.pubkey) ?? 'listener', member: target.member };
  if (action === 'demote') return { role: 'listener', ...basis };
  if (action === 'promote' && target.role === 'listener') {
    return actor.role === 'host' && moderates(target.given) ? null : { role: 'speaker', ...basis };
  }
  if (action === 'make-cohost' && !moderates(target.role)) return { role: 'moderator', ...basis, before: target.role };
  if (action === 'revoke-cohost' && target.role === 'moderator') {
    return { role: world.mark('role', room.address, target.pubkey)?.before ?? 'speaker', ...basis };
  }
  return undefined;
}

function marksFor(world: World, actor: Seat, action: Action, target: Target): MarkChange[] {
  const scope = actor.room.address;
  const id = target.pubkey;
  switch (action) {
    case 'remove':
      return [{ table: 'removals', scope, id, value: (world.mark('removals', scope, id) ?? 0) + 1 }];
    case 'ban': {
      const invite = world.mark('pass', scope, id)?.invite;
      const closing: MarkChange[] = invite ? [{ table: 'inviteClosed', scope, id: invite, value: true }] : [];
      return [{ table: 'ban', scope, id, value: true }, ...closing];
    }
    case 'unban':
      return [{ table: 'ban', scope, id, value: false }];
    case 'admit':
    case 'deny':
      return [{ table: 'lobby', scope, id, value: action === 'admit' ? 'admitted' : 'denied' }];
    default: {
      const value = overrideFor(world, actor, action, target);
      return value === undefined ? [] : [{ table: 'role', scope, id, value }];
    }
  }
}

/** Checks rank, and gives the marks that the action leaves. Muting leaves none. */
export function planAction(
  world: World,
  actor: Seat,
  action: Action,
  targetKey: string,
  now: number,
): Refusal | MarkChange[] {
  if (!moderates(actor.role)) return NOT_A_MODERATOR;
  if (actor.role !== 'host' && HOSTS_ONLY.includes(action)) return refuse('not_allowed', `Only a host may ${action}.`);
  if (action === 'end') return [{ table: 'ended', scope: actor.room.address, id: '', value: actor.room.version }];

  const target = describeTarget(world, actor.room, targetKey, now);
  if (target === 'owner') return refuse('not_allowed', "Nobody may moderate the room's author or the community's key.");
  if (target.pubkey === actor.pubkey && (action === 'ban' || action === 'demote')) {
    return refuse('not_allowed', `You cannot ${action} yourself: there may be nobody left to undo it.`);
  }
  if (actor.role !== 'host' && !outranks(actor.role, target.role)) {
    return refuse('not_allowed', 'A moderator may not act on hosts or other moderators. Ask a host.');
  }
  return marksFor(world, actor, action, target);
}
