import { powersOf } from '../protocol/powers.ts';
import { higherRole, moderates, outranks, type Role } from '../protocol/roles.ts';
import { type Decision, type Hold, hold, type Refusal, Refusals, refuse, type Seat, toldToGuest } from './decision.ts';
import { isAdmin } from './hosted.ts';
import { cameAsGuest, type Invitation } from './invite.ts';
import { lobbyAnswerFor } from './lobby-answer.ts';
import type { Standing } from './membership.ts';
import { hasBan, isHosted } from './person.ts';
import type { Question } from './question.ts';
import { removalsOf } from './removals.ts';
import { taggedRole, withOverride, withRoleForCall } from './role.ts';
import type { Room } from './room.ts';
import type { World } from './world.ts';

/** One person at one room, through one community (or none, for a group's call). */
export interface Applicant {
  question: Question;
  room: Room;
  community: string | undefined;
  standing: Standing;
  invitation: Invitation | undefined;
  /** Set while the room itself is in doubt. */
  roomHold: Hold | undefined;
}

/** One way into a room, as its kind gives it. */
export interface Way extends Pick<Applicant, 'room' | 'community' | 'standing' | 'roomHold'> {
  notAMember: Refusal;
  /** `seatFor`, with whatever the kind adds to it. */
  steps(world: World, applicant: Applicant, now: number): Decision;
}

/** What a step answers: nothing, to let them on to the next. */
type Objection = Refusal | Hold | undefined;

const NOT_OPEN = {
  planned: refuse('room_not_open', 'This room is planned and has not opened yet. Try again when it starts.'),
  closed: refuse('room_not_open', 'This room is closed. Ask its host to open it again.'),
};
const IN_LOBBY = refuse('in_lobby', 'This room is private. A moderator must let you in: wait with the ticket.');

/** On a hold, someone present keeps the seat that they would have if the doubt went their way, and no more. */
export function seatFor(world: World, applicant: Applicant, now: number): Decision {
  const decision = takeSteps(world, applicant, now);
  if (decision.outcome !== 'hold' || !applicant.question.holder) return decision;
  const atBest = takeSteps(world, withoutDoubt(applicant), now);
  return atBest.outcome === 'admit' ? { ...decision, seat: atBest } : atBest;
}

function withoutDoubt(applicant: Applicant): Applicant {
  const { standing, invitation, question } = applicant;
  return {
    ...applicant,
    standing:
      standing.outcome === 'hold'
        ? { outcome: 'member', ground: question.holder?.ground, oneOfSeveral: true }
        : standing,
    invitation: invitation && { ...invitation, doubt: undefined },
    roomHold: undefined,
  };
}

/** The first objection, in the order of the error codes in docs/api.md, or else a seat. */
function takeSteps(world: World, applicant: Applicant, now: number): Decision {
  return (
    mustBelong(world, applicant) ??
    applicant.roomHold ??
    mustNotBeBanned(world, applicant) ??
    mustBeOpen(world, applicant) ??
    mustBeLetIn(world, applicant, now) ??
    seatOf(world, applicant, now)
  );
}

function mustBelong(world: World, { question, room, standing, invitation }: Applicant): Objection {
  if (standing.outcome === 'member') return undefined;
  if (invitation) return invitation.doubt;
  const isGuest = question.invite || cameAsGuest(world, room.address, question.pubkey);
  if (!isGuest) return standing;
  // Someone who has been let in knows of the room, and a new invite would not help them.
  const isBannedGuest =
    world.record('pass', room.address, question.pubkey) && world.record('ban', room.address, question.pubkey);
  return isBannedGuest ? Refusals.banned : toldToGuest(standing);
}

function mustNotBeBanned(world: World, applicant: Applicant): Objection {
  const { room, community, question } = applicant;
  if (isOwner(world, applicant)) return undefined;
  return hasBan(world, room.address, question.pubkey, isHosted(world, community)) ? Refusals.banned : undefined;
}

function mustBeOpen(world: World, { question, room }: Applicant): Objection {
  if (question.evenIfShut) return undefined;
  if (room.status === 'planned' || room.status === 'closed') return NOT_OPEN[room.status];
  return isEnded(world, room) ? Refusals.ended : undefined;
}

function mustBeLetIn(world: World, applicant: Applicant, now: number): Objection {
  const { question, room, community, invitation } = applicant;
  if (skipsLobby(world, applicant, now)) return undefined;
  if (invitation) return invitation.doubt;
  if (question.holder && world.record('locking', room.address, '')) return hold(IN_LOBBY, []);
  const isDenied = lobbyAnswerFor(world, room.address, question.pubkey, now) === 'denied';
  return { ...(isDenied ? Refusals.denied : IN_LOBBY), outside: { room, community } };
}

function seatOf(world: World, applicant: Applicant, now: number): Seat {
  const { question, room, community, standing } = applicant;
  const { pubkey } = question;
  const role = isOwner(world, applicant)
    ? 'host'
    : withRoleForCall(world, room.address, pubkey, lastingRole(world, applicant), now);
  return {
    outcome: 'admit',
    room,
    pubkey,
    device: question.device === pubkey ? undefined : question.device,
    community,
    role,
    may: powersOf(role),
    guest: standing.outcome !== 'member',
    removals: removalsOf(world, room.address, pubkey, now),
    ground: groundToCarry(applicant),
    invite: neededInvite(world, applicant, now),
  };
}

export function isEnded(world: World, room: Room): boolean {
  const ended = world.record('ended', room.address, '');
  // Reopening leaves an empty record, which no tag may match.
  return ended ? ended === room.version || room.staysEnded?.includes(ended) === true : false;
}

export function isOwner(
  world: World,
  { question, room, community }: Pick<Applicant, 'question' | 'room' | 'community'>,
): boolean {
  return room.owners.includes(question.pubkey) || isAdmin(world, community, question.pubkey);
}

function skipsLobby(world: World, applicant: Applicant, now: number): boolean {
  const { question, room } = applicant;
  if (room.status !== 'private' || room.named.has(question.pubkey)) return true;
  return (
    moderates(lastingRole(world, applicant)) || lobbyAnswerFor(world, room.address, question.pubkey, now) === 'admitted'
  );
}

function roleWithoutInvite({ question, room, standing }: Applicant): Role {
  return standing.outcome === 'member' ? taggedRole(room, question.pubkey) : 'listener';
}

function lastingRole(world: World, applicant: Applicant): Role {
  const { question, room, standing, invitation } = applicant;
  if (isOwner(world, applicant)) return 'host';
  const given = higherRole(
    roleWithoutInvite(applicant),
    invitation && !invitation.doubt ? invitation.invite.role : 'listener',
  );
  return withOverride(world, room, question.pubkey, given, standing.outcome !== 'refuse');
}

function neededInvite(world: World, applicant: Applicant, now: number): string | undefined {
  const { standing, invitation } = applicant;
  if (!invitation || invitation.doubt) return undefined;
  const raisesRole = outranks(invitation.invite.role, roleWithoutInvite(applicant));
  return standing.outcome !== 'member' || raisesRole || !skipsLobby(world, applicant, now) ? invitation.id : undefined;
}

/** With a single source there is nothing to tell apart, and tokens are shorter without it. */
function groundToCarry({ standing, room }: Applicant): string | undefined {
  const isMember = standing.outcome === 'member';
  return isMember && (standing.oneOfSeveral || room.communities.length > 1) ? standing.ground : undefined;
}
