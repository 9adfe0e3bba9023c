import { PEOPLE, type Person } from '../cast.ts';
import { type Answer, all, any, holdsFor, is, MAYBE, NO, not, perhaps, type Role, type Room, YES } from './facts.ts';
import type { View } from './knowledge.ts';
import { isListed, membersRule, standingOf } from './members.ts';
import type { Invite, Order, Override, RoomRecord } from './record.ts';
import { Judge, rank, roleByTag } from './verdict.ts';

/** The oracle's bookkeeping for an action that the operator has accepted. */
export function noteOrder(view: View, record: RoomRecord, order: Order, now: number): void {
  const { action, target, until } = order;
  if (action === 'end') {
    Object.assign(record, { isEnded: YES, endedAt: now });
    record.call.end(YES);
  } else if (action === 'reopen') record.isEnded = NO;
  else if (action === 'lock') record.lock = record.call.give(YES, now);
  else if (action === 'unlock') record.lock = undefined;
  if (!target) return;

  const person = record.people[target];
  if (['deny', 'remove', 'ban'].includes(action)) person.insider = undefined;
  if (action === 'admit') noteInsider(record, target, record.lock?.stands ?? NO, now);
  if (['promote', 'demote', 'make-cohost'].includes(action)) person.callRole = undefined;
  if (action === 'admit' || action === 'deny') {
    const answer = action === 'admit' ? 'admitted' : 'denied';
    person.standingAnswers = [until ? undefined : answer];
    person.callAnswers = until ? [{ answer, forCall: record.call.give(YES, now) }] : [];
  } else if (action === 'remove') {
    person.removedAt = now;
    person.standingAnswers = person.standingAnswers.map((answer) => (answer === 'admitted' ? undefined : answer));
    person.callAnswers = person.callAnswers.filter(({ answer }) => answer === 'denied');
    for (const use of person.inviteUses.values()) use.place = undefined;
  } else if (action === 'ban') {
    person.isBanned = true;
    for (const [invite, { isRestedOn, wasMember }] of person.inviteUses) {
      const isItsGuest = all(isRestedOn, not(wasMember), is(now < invite.expiresAt));
      const wasClosed = invite.closedBy.get(target) ?? NO;
      invite.closedBy.set(target, order.keep_invite ? NO : any(wasClosed, isItsGuest, MAYBE));
    }
  } else if (action === 'unban') {
    person.isBanned = false;
    for (const { closedBy } of person.inviteUses.keys()) closedBy.delete(target);
  } else if (until) {
    person.callRole = { role: action === 'demote' ? 'listener' : 'speaker', forCall: record.call.give(YES, now) };
  } else noteRole(view, record, action, target, now);
}

export function noteInsider(record: RoomRecord, who: Person, isInsider: Answer, now: number): void {
  const person = record.people[who];
  if (isInsider >= (person.insider?.stands ?? NO)) person.insider = record.call.give(isInsider, now);
}

function noteRole(view: View, record: RoomRecord, action: string, target: Person, now: number): void {
  const person = record.people[target];
  const judge = new Judge(view, record, now);
  const before = person.overrides;
  const rolesWith = (override: Override | undefined) => {
    person.overrides = [override];
    return judge.lastingRoles(target);
  };
  const own = rolesWith(undefined);
  const { admits, keeps } = standingOf(view, target);
  const give = (role: Role, lowersNobody = false): (Override | undefined)[] => {
    const isRaise = holdsFor(own, (other) => rank(role) > rank(other));
    const isMember = admits === keeps ? admits : MAYBE;
    // Giving someone the role that is theirs anyway may leave nothing on record.
    const mayBeNone = own.some((other) => (role === 'listener' ? other === role : rank(other) >= rank(role)));
    return [{ role, isRaiseOfMember: all(isRaise, isMember), lowersNobody }, ...(mayBeNone ? [undefined] : [])];
  };
  const raise = (role: Role) =>
    before.flatMap((override) => {
      const raised = give(role, override?.lowersNobody ?? true);
      return rolesWith(override).flatMap((held) =>
        rank(held) < rank(role) ? raised : held === role ? [override, ...raised] : [override],
      );
    });

  let after = before;
  if (action === 'demote') after = give('listener');
  else if (action === 'promote') after = raise('speaker');
  else if (action === 'make-cohost') {
    after = raise('moderator');
    const others = before.filter((override) => override?.role !== 'moderator');
    person.beforeCohost = others.length === before.length ? others : [...person.beforeCohost, ...others];
  } else if (action === 'revoke-cohost') {
    const formerly = [...person.beforeCohost];
    after = before.flatMap((override) => {
      if (override?.role === 'moderator')
        return [...formerly, ...(own.some((role) => rank(role) > 1) ? give('speaker') : [])];
      return rolesWith(override).some((role) => rank(role) > 1) ? [override, ...give('speaker')] : [override];
    });
  }
  person.overrides = distinct(after);
}

function distinct(overrides: (Override | undefined)[]): (Override | undefined)[] {
  return [...new Map(overrides.map((override) => [JSON.stringify(override), override])).values()];
}

/** Call before anything else changes. `gotToken` is false if they were refused. */
export function notePresented(
  view: View,
  record: RoomRecord,
  who: Person,
  invite: Invite,
  gotToken: boolean,
  now: number,
) {
  const { inviteUses } = record.people[who];
  const judge = new Judge(view, record, now);
  const { admits } = standingOf(view, who);
  const others = new Map(inviteUses);
  const known = inviteUses.get(invite);
  inviteUses.clear();
  if (known) inviteUses.set(invite, known);
  const isValid = judge.isGuest(who, { isNew: true, invite });
  for (const [other, use] of others) inviteUses.set(other, use);
  if (isValid === NO && (admits === NO || known)) return;
  if (!gotToken && (judge.exists(false) === NO || (admits === NO && isListed(view, who) === NO))) return;

  const isTaken = gotToken ? isValid : perhaps(isValid);
  const isNeeded = not(all(admits, judge.passesLobby(who)));
  for (const use of inviteUses.values()) if (use !== known) use.isRestedOn = perhaps(use.isRestedOn);
  const use = known ?? { isRestedOn: NO, wasMember: NO, hasLeftTheList: NO };
  use.isRestedOn = any(use.isRestedOn, all(isTaken, isNeeded));
  inviteUses.set(invite, use);
}

/** A token, or being in the room, is coming for the call. */
export function noteCame(view: View, record: RoomRecord, who: Person, isPresent: Answer, now: number): void {
  const judge = new Judge(view, record, now);
  const { admits } = standingOf(view, who);
  for (const [invite, use] of record.people[who].inviteUses) {
    if (now >= invite.expiresAt && (use.place?.stands ?? NO) === NO) continue;
    const isNeeded = not(all(admits, judge.passesLobby(who)));
    const stands = any(all(isPresent, use.isRestedOn, isNeeded, is(now < invite.expiresAt)), MAYBE);
    if (use.place?.stands !== YES) use.place = record.call.give(stands, now);
  }
}

/** What a new state of the events ends for good. With `isSure` MAYBE, the operator may never have been in that state. */
export function noteChange(
  before: View,
  view: View,
  record: RoomRecord,
  present: Person[],
  isSure: Answer,
  now: number,
) {
  const [was, held] = [before[record.name], view[record.name]];
  const [old, room] = [was, held].map((one) => (one.state === 'held' ? one.fact : undefined));
  const isUnsure = was.state === 'unsure' || held.state === 'unsure';
  const isNewVersion = isUnsure ? MAYBE : all(isSure, is(room && room !== old));

  const isPublishedAgain = room && room.at > record.endedAt ? isNewVersion : perhaps(isNewVersion);
  record.isEnded = all(record.isEnded, not(isPublishedAgain));

  const isShutByEvent = held.state === 'deleted' || room?.status === 'closed';
  const wasShutByEvent = was.state !== 'held' || old.status === 'closed';
  const closes = any(
    all(is(isShutByEvent && (held.state !== was.state || room !== old)), wasShutByEvent ? MAYBE : YES),
    all(any(not(new Judge(view, record, now).exists(false)), is(isShutByEvent)), any(record.call.hasBegun, MAYBE)),
    perhaps(is(isUnsure || room?.status === 'planned')),
  );
  record.call.end(all(closes, isSure));

  const mayBePruned = isUnsure || held.state === 'deleted' || now >= (room?.expiresAt ?? Infinity);
  if (mayBePruned) {
    record.prunedAt = Math.max(record.prunedAt, now);
    record.call.end(MAYBE);
    for (const person of Object.values(record.people))
      person.standingAnswers = [...new Set([...person.standingAnswers, undefined])];
  }

  const locks = isUnsure ? MAYBE : is(old?.status !== 'private' && room?.status === 'private');
  for (const who of locks === NO ? [] : present) {
    const stands = all(locks, isSure, old?.status === 'open' ? not(closes) : MAYBE);
    const { callAnswers } = record.people[who];
    // "The latest answer replaces the last", so a `remove` that withdraws this one uncovers no denial for the call.
    for (const { forCall } of callAnswers.filter(({ answer }) => answer === 'denied'))
      forCall.stands = all(forCall.stands, not(stands));
    callAnswers.push({ answer: 'admitted', forCall: record.call.give(stands, now) });
  }

  for (const who of PEOPLE) {
    const person = record.people[who];
    const { admits, keeps } = standingOf(view, who);
    const isOff =
      keeps === NO && membersRule(view) === 'lists'
        ? isSure
        : perhaps(is(admits !== YES && isListed(view, who) !== YES));
    const lapse = (override: Override | undefined): (Override | undefined)[] => {
      if (!override) return [override];
      const byTag = isUnsure || !old ? perhaps(isNewVersion) : all(isSure, raisesTag(old, room, who, override.role));
      const ends = any(byTag, all(isOff, override.isRaiseOfMember));
      if (ends === YES) return [undefined];
      // A guest who was raised and has since been a member may count as a member who was raised.
      const isRaiseOfMember = any(override.isRaiseOfMember, perhaps(all(admits, is(override.role !== 'listener'))));
      return [{ ...override, isRaiseOfMember }, ...(ends === MAYBE ? [undefined] : [])];
    };
    person.overrides = distinct(person.overrides.flatMap(lapse));
    person.beforeCohost = distinct(person.beforeCohost.flatMap(lapse));
    for (const use of person.inviteUses.values()) {
      const isKnown = use.isRestedOn === NO && !use.place ? MAYBE : YES;
      use.wasMember = any(use.wasMember, all(admits, isSure, isKnown), perhaps(isListed(view, who)));
      use.hasLeftTheList = any(use.hasLeftTheList, all(use.wasMember, isOff));
    }
    const hasLostRank = all(isSure, lostRank(view, record, who, isOff, now));
    for (const invite of record.invites) {
      if (invite.maker === who) invite.hasLapsed = any(invite.hasLapsed, hasLostRank);
    }
  }
}

/** Where the room is missing or in doubt, the operator may not be able to tell. */
function lostRank(view: View, record: RoomRecord, who: Person, isOff: Answer, now: number): Answer {
  const judge = new Judge(view, record, now);
  const { inviteUses } = record.people[who];
  const isBelow = any(
    is(judge.isBanned(who)),
    holdsFor(judge.roles(who), (role) => rank(role) < rank('moderator')),
  );
  const isClear = any(MAYBE, all(judge.exists(true), standingOf(view, who).admits));
  const isPlainlyOff = inviteUses.size === 0 && view[record.name].state === 'held' ? isOff : perhaps(isOff);
  return any(all(isBelow, isClear), isPlainlyOff);
}

function raisesTag(old: Room, room: Room | undefined, who: Person, role: Role): Answer {
  const tagIn = ({ tags }: Room) => rank(roleByTag({ ...old, tags, isStage: true }, who));
  if (!room || tagIn(room) <= tagIn(old) || tagIn(room) < rank(role)) return NO;
  return YES;
}
