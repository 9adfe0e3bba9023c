import { higherRole, moderates, outranks, type Role } from '../protocol/roles.ts';
import { type Decision, type Hold, hold, Refusals, refuse } from './decision.ts';
import type { Standing } from './membership.ts';
import type { Room } from './room.ts';
import type { Invite, World } from './world.ts';

export interface PresentedInvite {
  id: string;
  codeHash: string;
}

/** One person at one room, through one community (or none, for a group's call). */
export interface Applicant {
  room: Room;
  community: string | undefined;
  pubkey: string;
  standing: Standing;
  /** Set while the room itself is in doubt. */
  roomHold: Hold | undefined;
  invite: PresentedInvite | undefined;
  evenIfShut: boolean | undefined;
  /** The decision on an invite's maker. */
  judge(pubkey: string): Decision;
}

type Pass = { outcome: 'valid'; id: string; invite: Invite; isNew: boolean };

const NOT_OPEN = {
  planned: refuse('room_not_open', 'This room is planned and has not opened yet. Try again when it starts.'),
  closed: refuse('room_not_open', 'This room is closed. Ask its host to open it again.'),
};
const DENIED = refuse('denied', 'A moderator has declined your request to join.');
const IN_LOBBY = refuse('in_lobby', 'This room is private. A moderator must let you in: wait with the ticket.');

function checkInvite(world: World, applicant: Applicant, id: string, isNew: boolean): Pass | Hold | undefined {
  const invite = world.mark('invite', applicant.room.address, id);
  if (!invite || world.mark('inviteRevoked', applicant.room.address, id)) return undefined;
  const maker = applicant.judge(invite.createdBy);
  if (maker.outcome === 'hold') return hold(Refusals.inviteInvalid, maker.missing);
  return maker.outcome === 'admit' && moderates(maker.role) ? { outcome: 'valid', id, invite, isNew } : undefined;
}

function passOf(world: World, applicant: Applicant, now: number): Pass | Hold | undefined {
  const { room, pubkey, invite: presented } = applicant;
  const used = world.mark('pass', room.address, pubkey);
  const usable = used && (!used.member || applicant.standing.outcome === 'member');
  const held = usable ? checkInvite(world, applicant, used.invite, false) : undefined;
  if (!presented || (usable && presented.id === used.invite)) return held;

  const invite = world.mark('invite', room.address, presented.id);
  const takesNewKeys =
    invite?.codeHash === presented.codeHash &&
    invite.expiresAt > now &&
    !world.mark('inviteClosed', room.address, presented.id);
  return (takesNewKeys ? checkInvite(world, applicant, presented.id, true) : undefined) ?? held;
}

/** The role that the room's event gives a member. */
export function taggedRole(room: Room, pubkey: string): Role {
  return higherRole(room.named.get(pubkey) ?? 'listener', room.mode === 'stage' ? 'listener' : 'speaker');
}

/** `given`, unless a moderator has changed it. */
export function withOverride(world: World, room: Room, pubkey: string, given: Role, isMember: boolean): Role {
  const override = world.mark('role', room.address, pubkey);
  if (!override || (override.member && !isMember && outranks(override.role, given))) return given;
  const isSuperseded = outranks(room.named.get(pubkey) ?? 'listener', override.tagged);
  return isSuperseded ? higherRole(given, override.role) : override.role;
}

export function isEnded(world: World, room: Room): boolean {
  return world.mark('ended', room.address, '') === room.version;
}

/** The steps after membership: invite, room, ban, status, lobby, role. */
export function seatFor(world: World, applicant: Applicant, now: number): Decision {
  const { room, community, pubkey, standing } = applicant;
  const isMember = standing.outcome === 'member';
  const isOwner = pubkey === room.author || pubkey === community;
  const isBanned = !isOwner && world.mark('ban', room.address, pubkey) === true;
  const found = isOwner ? undefined : passOf(world, applicant, now);
  const pass = found?.outcome === 'valid' ? found : undefined;

  if (!isMember && !pass) {
    if (found?.outcome === 'hold') return found;
    const cameAsGuest = applicant.invite || world.mark('pass', room.address, pubkey)?.member === false;
    return cameAsGuest && standing.code === 'not_a_member'
      ? { ...standing, code: 'invite_invalid', message: Refusals.inviteInvalid.message }
      : standing;
  }
  if (applicant.roomHold) return applicant.roomHold;
  if (isBanned) return Refusals.banned;
  if (!applicant.evenIfShut) {
    if (room.status === 'planned' || room.status === 'closed') return NOT_OPEN[room.status];
    if (isEnded(world, room)) return Refusals.ended;
  }

  const own = isMember ? taggedRole(room, pubkey) : 'listener';
  const given = pass ? higherRole(own, pass.invite.role) : own;
  const role = isOwner ? 'host' : withOverride(world, room, pubkey, given, standing.outcome !== 'refuse');
  const verdict = world.mark('lobby', room.address, pubkey);
  const skipsLobby = room.status !== 'private' || moderates(role) || room.named.has(pubkey) || verdict === 'admitted';
  if (!skipsLobby && !pass) {
    if (found?.outcome === 'hold') return found;
    return { ...(verdict === 'denied' ? DENIED : IN_LOBBY), outside: { room, community } };
  }

  const needsPass = !isMember || !skipsLobby || given !== own;
  return {
    outcome: 'admit',
    room,
    pubkey,
    community,
    role,
    guest: !isMember,
    removals: world.mark('removals', room.address, pubkey) ?? 0,
    newInvite: pass?.isNew && needsPass ? pass.id : undefined,
  };
}
