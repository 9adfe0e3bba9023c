import { type Action, isForWholeRoom, RUNNERS_ACTIONS } from '../protocol/actions.ts';
import { moderates, outranks, type Role } from '../protocol/roles.ts';
import { callEnding, currentCall } from './call.ts';
import { becomingInsider, ceasingAsInsider, isCallLocked, lockingCall } from './call-lock.ts';
import { type Refusal, refuse, type Seat } from './decision.ts';
import { isGroupHost } from './group-room.ts';
import { isAdmin } from './hosted.ts';
import { closingInvite } from './invite.ts';
import { answering, withdrawingAdmission } from './lobby-answer.ts';
import { appointing, runnerRole } from './member-hosts.ts';
import { standingIn } from './membership.ts';
import { isHosted, isHostedAlone, isWithdrawn, keysOfPerson, personIn } from './person.ts';
import { communitiesOf } from './placement.ts';
import { countRemovals } from './removals.ts';
import { kindOf } from './resolve-room.ts';
import { taggedRole, withOverride } from './role.ts';
import type { Room } from './room.ts';
import { isEnded } from './seat.ts';
import type { LobbyAnswer, RecordChange, Records, RoleOverride, World } from './world.ts';

const GIVE_A_ROLE: readonly Action[] = ['promote', 'demote', 'make-cohost'];

export const NOT_A_MODERATOR = refuse('not_allowed', "Only the room's hosts and moderators may do that.");
export const ONLY_RUNS_CALL = refuse(
  'not_allowed',
  "Only the group's admins, and the co-hosts they appoint, may do that.",
);

export interface Order {
  action: Action;
  /** A key, or the identity of a participant who has none. Empty for an action on the whole room. */
  target: string;
  until?: 'call' | undefined;
  /** With `ban`. */
  keepInvite?: boolean | undefined;
  /** With `lock`: the keys of those in the call. */
  present?: readonly string[];
}

interface Target {
  pubkey: string;
  member: boolean;
  /** Those of the room's communities that are known to have them. */
  memberOf: string[] | undefined;
  /** What the room's event or their invite gives them. */
  given: Role;
  /** Leaving aside what they have been made for the present call alone. */
  role: Role;
}

/** Checks rank, and gives the records that the action leaves. Muting leaves none. */
export function planAction(world: World, actor: Seat, order: Order, now: number): Refusal | RecordChange[] {
  const { action } = order;
  const refusal = mustHaveRankFor(actor, action);
  if (refusal) return refusal;
  if (isForWholeRoom(action)) return mustBeInCall(actor, order) ?? recordsOnRoom(world, actor.room, order, now);

  const target = describeTarget(world, actor.room, order.target, now);
  if (action === 'lower-hand' && order.target === actor.pubkey) return [];
  if (target === 'owner')
    return refuse('not_allowed', "Nobody may moderate the room's author, the community's key or its admins.");
  return (
    mustBeWithinReach(actor, action, target) ??
    mustReachEachKey(world, actor, order, now) ??
    mustBeFitToRun(world, actor, action, target) ??
    recordsOnPerson(world, actor, order, target, now)
  );
}

export function mustHaveRankFor({ role, may }: Seat, action: Action): Refusal | undefined {
  if (may.order.includes(action)) return undefined;
  if (!moderates(role)) return NOT_A_MODERATOR;
  return may.manage || RUNNERS_ACTIONS.includes(action)
    ? refuse('not_allowed', `Only a host may ${action}.`)
    : ONLY_RUNS_CALL;
}

/** A lock between calls would let one member keep a whole group from ever beginning the next. */
function mustBeInCall({ may, pubkey }: Seat, { action, present = [] }: Order): Refusal | undefined {
  const isOutside = !may.manage && action === 'lock' && !present.includes(pubkey);
  return isOutside ? refuse('not_allowed', 'Join the call before you lock it.') : undefined;
}

function mustBeWithinReach(actor: Seat, action: Action, target: Target): Refusal | undefined {
  if (target.pubkey === actor.pubkey && (action === 'ban' || action === 'demote')) {
    return refuse('not_allowed', `You cannot ${action} yourself: there may be nobody left to undo it.`);
  }
  if (!actor.may.manage && isGroupHost(actor.room, target.pubkey)) return ONLY_RUNS_CALL;
  if (actor.role === 'host' || outranks(actor.role, target.role)) return undefined;
  return refuse('not_allowed', 'A moderator may not act on hosts or other moderators. Ask a host.');
}

/** In a hosted community's room a ban holds on all of a person's keys, though each may have a rank of its own. */
function mustReachEachKey(world: World, actor: Seat, { action, target }: Order, now: number): Refusal | undefined {
  const { room } = actor;
  if ((action !== 'ban' && action !== 'unban') || !room.communities.some((key) => isHosted(world, key)))
    return undefined;
  return keysOfPerson(world, target)
    .map((key) => describeTarget(world, room, personIn(world, room.communities, key), now))
    .map((other) => (other === 'owner' ? undefined : mustBeWithinReach(actor, action, other)))
    .find(Boolean);
}

/** Listeners and the guests of call passes never run a group's call. */
function mustBeFitToRun(world: World, { room }: Seat, action: Action, { pubkey, member }: Target): Refusal | undefined {
  const isVisitor = room.kind.hasGroupFeatures && !member && !world.record('pass', room.address, pubkey);
  const hasVisitors = world.policy.groupFeatures?.some((feature) => feature !== 'member-hosts');
  if (action !== 'make-cohost' || !isVisitor || !hasVisitors) return undefined;
  return refuse('not_allowed', 'Only a member of the group can be a co-host.');
}

export function ranksBelow(world: World, actor: Seat, pubkey: string, now: number): boolean {
  const target = describeTarget(world, actor.room, pubkey, now);
  return target !== 'owner' && outranks(actor.role, target.role);
}

/** A person's rank whether or not they may join just now: a banned host is still out of a moderator's reach. */
function describeTarget(world: World, room: Room, pubkey: string, now: number): Target | 'owner' {
  const communities = communitiesOf(world, room.address, now);
  // Where a key is itself, one that was withdrawn has lost its person's rank.
  const hasRank = isHostedAlone(world, room.communities) || !isWithdrawn(world, pubkey);
  if (room.owners.includes(pubkey) || (hasRank && communities.some((key) => isAdmin(world, key, pubkey))))
    return 'owner';
  const memberOf = communities.filter((key) => standingIn(world, key, pubkey, now).outcome === 'member');
  const mayBeMember = kindOf(room.address).mayBeMember(world, room.address, pubkey, now);
  const inviteId = world.record('pass', room.address, pubkey)?.invite;
  const invited = inviteId === undefined ? undefined : world.record('invite', room.address, inviteId)?.role;
  const given = mayBeMember ? taggedRole(room, pubkey) : (invited ?? 'listener');
  const role = withOverride(world, room, pubkey, given, mayBeMember);
  const running = mayBeMember && role === 'speaker' ? runnerRole(world, room, pubkey) : undefined;
  return {
    pubkey,
    member: mayBeMember,
    memberOf: memberOf.length > 0 ? memberOf : undefined,
    given,
    role: running ?? role,
  };
}

function recordsOnRoom(world: World, room: Room, { action, present = [] }: Order, now: number): RecordChange[] {
  if (action === 'lock') return lockingCall(world, room.address, present, now);
  if (action === 'unlock') return [{ table: 'callLock', scope: room.address, id: '', value: null }];
  const ended = (value: string): RecordChange => ({ table: 'ended', scope: room.address, id: '', value });
  const dated: RecordChange[] = room.kind.reopensByJoining
    ? [{ table: 'endedAt', scope: room.address, id: '', value: now }]
    : [];
  if (action === 'end') return [...dated, ended(room.version), callEnding(world, room.address, now)];
  return action === 'reopen' && isEnded(world, room) ? [ended('')] : [];
}

function recordsOnPerson(world: World, actor: Seat, order: Order, target: Target, now: number): RecordChange[] {
  const { action, until, keepInvite } = order;
  const scope = actor.room.address;
  const id = target.pubkey;
  switch (action) {
    case 'remove':
      return removing(world, scope, id, now);
    case 'ban':
      return [
        { table: 'ban', scope, id, value: banFor(world, actor, id) },
        ...closingInvite(world, scope, id, !keepInvite),
        ...ceasingAsInsider(world, scope, id),
      ];
    case 'unban':
      return [{ table: 'ban', scope, id, value: false }, ...closingInvite(world, scope, id, false)];
    case 'admit':
    case 'deny':
      return answeringKnock(world, scope, id, { answer: action === 'admit' ? 'admitted' : 'denied', until }, now);
    default:
      return [...changingRank(world, actor, order, target), ...changingRoleForCall(world, scope, order, now)];
  }
}

/** One answer serves a private room's lobby and a locked call's. */
export function answeringKnock(
  world: World,
  scope: string,
  id: string,
  word: { answer: LobbyAnswer; until: 'call' | undefined },
  now: number,
): RecordChange[] {
  const answer = answering(world, scope, id, word, now);
  if (word.answer === 'denied') return [...ceasingAsInsider(world, scope, id), ...answer];
  return isCallLocked(world, scope, now) ? [...becomingInsider(world, scope, id, now), ...answer] : answer;
}

const isForCall = ({ action, until }: Order) => until === 'call' && (action === 'promote' || action === 'demote');

function changingRank(world: World, actor: Seat, order: Order, target: Target): RecordChange[] {
  const { action } = order;
  const scope = actor.room.address;
  const id = target.pubkey;
  if (isForCall(order)) return [];
  if (!actor.may.manage && action === 'make-cohost') return appointing(world, scope, id, true);
  const dismissal = action === 'revoke-cohost' ? appointing(world, scope, id, false) : [];
  const value = actor.may.manage ? overrideFor(world, actor, action, target) : undefined;
  return value === undefined ? dismissal : [{ table: 'role', scope, id, value }, ...dismissal];
}

/** A new role replaces one that was given for the call. */
function changingRoleForCall(world: World, scope: string, order: Order, now: number): RecordChange[] {
  const { action } = order;
  const place = { table: 'roleForCall', scope, id: order.target } as const;
  if (isForCall(order)) {
    const role = action === 'demote' ? 'listener' : 'speaker';
    return [{ ...place, value: { role, call: currentCall(world, scope, now).number } }];
  }
  const isReplaced = GIVE_A_ROLE.includes(action) && world.record('roleForCall', scope, order.target);
  return isReplaced ? [{ ...place, value: null }] : [];
}

/** Voids their tokens, and withdraws whatever would let them straight back in but an invite that is still open. */
function removing(world: World, scope: string, id: string, now: number): RecordChange[] {
  const use = world.record('pass', scope, id);
  return [
    { table: 'removals', scope, id, value: countRemovals(world, scope, id) + 1 },
    { table: 'removedAt', scope, id, value: now },
    ...withdrawingAdmission(world, scope, id),
    ...(use ? [{ table: 'pass' as const, scope, id, value: { ...use, place: null } }] : []),
  ];
}

/** A word against a group's host lapses unless its maker is one too, so a co-host's must not take the place of a host's. */
function leavesMaker({ room, pubkey }: Seat, target: string): boolean {
  return isGroupHost(room, target) && !isGroupHost(room, pubkey);
}

function banFor(world: World, actor: Seat, target: string): Records['ban'] {
  if (!actor.room.kind.hasListedHosts) return true;
  const held = world.record('ban', actor.room.address, target);
  return held && leavesMaker(actor, target) ? held : { by: actor.pubkey };
}

/** The new override: null to lift it, undefined to leave things as they are. */
function overrideFor(world: World, actor: Seat, action: Action, target: Target): RoleOverride | null | undefined {
  const { room } = actor;
  const { pubkey, member, memberOf, given, role } = target;
  const tagged = room.named.get(pubkey) ?? 'listener';
  const held = world.record('role', room.address, pubkey);
  const by = held && leavesMaker(actor, pubkey) ? held.by : actor.pubkey;
  const basis = { tagged, member, memberOf, by: room.kind.hasListedHosts ? by : undefined };
  const making = (next: Role): RoleOverride => ({
    role: next,
    ...basis,
    onlyRaises: !outranks(given, next) && (!held || held.onlyRaises),
  });
  if (action === 'demote') return { role: 'listener', ...basis };
  if (action === 'promote' && role === 'listener') {
    return actor.role === 'host' && moderates(given) ? null : making('speaker');
  }
  if (action === 'make-cohost' && !moderates(role)) {
    // A demotion is kept even if they would be a listener anyway: an invite may give them more later.
    const isDemoted = role === 'listener' && held?.role === 'listener';
    return { ...making('moderator'), before: role === given && !isDemoted ? undefined : role };
  }
  if (action === 'revoke-cohost' && role === 'moderator') {
    const before = held?.before ?? (moderates(given) ? 'speaker' : undefined);
    return before ? making(before) : null;
  }
  return undefined;
}
