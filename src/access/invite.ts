import { currentCall } from './call.ts';
import { type Decision, type Hold, hold, Refusals, seatIn } from './decision.ts';
import { removedAtMs } from './hosted.ts';
import type { Standing } from './membership.ts';
import type { PresentedInvite, Question } from './question.ts';
import type { Room } from './room.ts';
import type { Invite, InviteUse, RecordChange, World } from './world.ts';

/** An invite that is good for one person, or would be but for `doubt`. */
export interface Invitation {
  id: string;
  invite: Invite;
  doubt: Hold | undefined;
}

export interface Bearer {
  room: Room;
  question: Pick<Question, 'pubkey' | 'invite'>;
  standing: Standing;
  /** Decides on an invite's maker. */
  judge(maker: Question): Decision;
}

/** The invite that they present, if it is good; else the one that they came in with. */
export function invitationOf(world: World, bearer: Bearer, now: number): Invitation | undefined {
  const { address } = bearer.room;
  const { pubkey, invite: presented } = bearer.question;
  const isOpen = presented && takesNewKeys(world, address, presented, now);
  const fresh = isOpen ? checkInvite(world, bearer, presented.id) : undefined;
  if (fresh) return fresh;
  const use = world.record('pass', address, pubkey);
  return use && stillLetsIn(world, address, use, now) ? checkInvite(world, bearer, use.invite) : undefined;
}

/** They came in by an invite, and have not been a member since. */
export function cameAsGuest(world: World, address: string, pubkey: string): boolean {
  return world.record('pass', address, pubkey)?.member === false;
}

export function takesNewKeys(world: World, address: string, { id, codeHash }: PresentedInvite, now: number): boolean {
  const invite = world.record('invite', address, id);
  return invite?.codeHash === codeHash && invite.expiresAt > now && !world.record('inviteClosed', address, id);
}

/** Once an invite has expired, those who used it keep only their place in the present call. */
export function stillLetsIn(world: World, address: string, use: InviteUse, now: number): boolean {
  return (world.record('invite', address, use.invite)?.expiresAt ?? 0) > now || hasPlace(world, address, use, now);
}

export function hasPlace(world: World, address: string, { place }: InviteUse, now: number): boolean {
  const call = currentCall(world, address, now);
  // A use stored before places were is taken to be in the room's first numbered call.
  if (place === undefined) return call.number === 0;
  // A token fetched between calls holds a place only in a call that begins soon after.
  return place?.call === call.number && (call.startedAt ?? now) - place.since < world.policy.callGrace;
}

export function aboutMaker(address: string, pubkey: string): Question {
  return { pubkey, room: { address }, evenIfShut: true, holder: {} };
}

/** Adds a guest to those whose bans keep their invite closed, or takes them off. */
export function closingInvite(world: World, scope: string, guest: string, closes: boolean): RecordChange[] {
  const id = world.record('pass', scope, guest)?.invite;
  if (id === undefined) return [];
  const held = world.record('inviteClosed', scope, id) || [];
  if (held === true || held.includes(guest) === closes) return [];
  const guests = closes ? [...held, guest] : held.filter((other) => other !== guest);
  return [{ table: 'inviteClosed', scope, id, value: guests.length > 0 && guests }];
}

/** An invite is good until it is revoked, and only while its maker moderates the room. */
function checkInvite(world: World, bearer: Bearer, id: string): Invitation | undefined {
  const {
    room: { address },
    standing,
  } = bearer;
  const invite = world.record('invite', address, id);
  if (!invite || world.record('inviteRevoked', address, id)) return undefined;
  const needsMembership = wasPresentedByMember(world, bearer, id) || predatesRemoval(world, bearer, id, invite);
  if (needsMembership && standing.outcome === 'refuse') return undefined;

  const maker = bearer.judge(aboutMaker(address, invite.createdBy));
  const seat = seatIn(maker);
  if (maker.outcome === 'refuse' || (seat && !seat.may.manage)) return undefined;
  if (maker.outcome === 'hold') return { id, invite, doubt: hold(Refusals.inviteInvalid, maker.missing) };
  return { id, invite, doubt: needsMembership && standing.outcome === 'hold' ? standing : undefined };
}

/** Someone who has been a member cannot fall back on an invite that they had presented. */
function wasPresentedByMember(world: World, { room: { address }, question: { pubkey } }: Bearer, id: string): boolean {
  const use = world.record('pass', address, pubkey);
  return (use?.invite === id && use.member) || world.record('presented', address, pubkey)?.[id] === 'member';
}

/** Nor can someone whom the hosted community has removed use one that was made before that. */
function predatesRemoval(world: World, { room, question }: Bearer, id: string, invite: Invite): boolean {
  const removedAt = removedAtMs(world, room.communities, question.pubkey);
  return (
    removedAt !== undefined && (invite.createdAtMs ?? world.writtenAtMs('invite', room.address, id) ?? 0) <= removedAt
  );
}
