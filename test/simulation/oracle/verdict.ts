import { AUTHOR, type Person } from '../cast.ts';
import { type Answer, all, any, holdsFor, is, MAYBE, NO, not, perhaps, type Role, type Room, YES } from './facts.ts';
import type { View } from './knowledge.ts';
import { type Grounds, isAdmin, isListed, keepsSeat, membersRule, predatesRemoval, standingOf } from './members.ts';
import type { Invite, LobbyAnswer, Order, Override, RoomRecord } from './record.ts';

export const ROLES: Role[] = ['listener', 'speaker', 'moderator', 'host'];
export const rank = (role: Role) => ROLES.indexOf(role);

export const FOR_HOSTS = ['make-cohost', 'revoke-cohost', 'end', 'reopen'];
export const NOT_ON_ONESELF = ['ban', 'demote'];

export type Asker = { isNew: true; invite?: Invite } | { isNew: false; grounds: Grounds; removedAt: number };

export interface Verdict {
  isIn: Answer;
  /** Every role that they may have. */
  roles: Role[];
  /** The rules that refuse them. */
  refusals: string[];
  /** The error that a token request gets, where only one fits. */
  code?: string;
}

export function roleByTag({ tags, isStage }: Room, person: Person): Role {
  const tag = tags[person];
  if (tag && tag !== 'named') return tag;
  return isStage ? 'listener' : 'speaker';
}

/** docs/access.md, applied to one room at one moment. */
export class Judge {
  private readonly room: Room | undefined;

  constructor(
    private readonly view: View,
    private readonly record: RoomRecord,
    private readonly now: number,
  ) {
    const held = view[record.name];
    this.room = held.state === 'held' ? held.fact : undefined;
  }

  verdict(person: Person, asker: Asker): Verdict {
    const { removedAt } = this.record.people[person];
    const isBanned = this.isBanned(person);
    const standing = standingOf(this.view, person);
    const isMember = asker.isNew ? standing.admits : keepsSeat(this.view, person, asker.grounds);
    const isGuest = this.isGuest(person, asker);
    const isDenied = holdsFor(this.lobbyAnswers(person), (answer) => answer === 'denied');
    const isUnhindered = this.room?.status === 'private' ? any(not(isDenied), MAYBE) : YES;
    const presented = asker.isNew ? asker.invite : undefined;
    const rules = {
      'neither member nor guest': any(isMember, isGuest),
      'no such room': this.exists(asker.isNew),
      banned: is(!isBanned),
      'room not open': this.isOpen(),
      'not admitted': any(this.passesLobby(person), all(isGuest, isUnhindered)),
      locked: this.passesLock(person, presented),
      removed: is(asker.isNew || asker.removedAt >= removedAt),
    };
    const refusals = Object.keys(rules).filter((rule) => rules[rule] === NO);
    const isIn = all(...Object.values(rules), any(all(isMember, this.passesLobby(person)), isGuest));

    let code: string | undefined;
    const isStranger =
      isMember === NO && asker.isNew && !asker.invite && this.record.people[person].inviteUses.size === 0;
    if (isStranger && membersRule(this.view) === 'nobody') code = 'no_member_list';
    if (isMember === YES && rules['no such room'] === YES) {
      if (isBanned) code = 'banned';
      else if (rules['room not open'] === NO) code = 'room_not_open';
      else if (rules['room not open'] === YES && isIn === NO) code = ['in_lobby', undefined, 'denied'][isDenied];
    }
    return { isIn, roles: this.roles(person, presented), refusals, code };
  }

  /** Not deleted, expired or out of its community. A hold counts, except for a newcomer. */
  exists(forNewcomer: boolean): Answer {
    const held = this.view[this.record.name];
    const { admits, keeps } = standingOf(this.view, AUTHOR[this.record.name]);
    const byAuthor = forNewcomer ? admits : keeps;
    if (held.state === 'unsure') return perhaps(byAuthor);
    if (held.state !== 'held') return held.state === 'unread' && !forNewcomer ? perhaps(byAuthor) : NO;
    return all(byAuthor, is(this.now < (held.fact.expiresAt ?? Infinity)), forNewcomer ? not(held.isGone) : YES);
  }

  roles(person: Person, presented?: Invite): Role[] {
    const lasting = this.lastingRoles(person, presented);
    const { callRole } = this.record.people[person];
    if (!callRole || this.isOwner(person) || callRole.forCall.stands === NO) return lasting;
    const forCall = lasting.map((role) => (callRole.role === 'listener' || role === 'listener' ? callRole.role : role));
    return [...new Set([...forCall, ...(callRole.forCall.stands === YES ? [] : lasting)])];
  }

  /** "Locking a call". */
  passesLock(person: Person, presented?: Invite): Answer {
    return any(
      not(this.record.lock?.stands ?? NO),
      this.record.people[person].insider?.stands ?? NO,
      holdsFor(this.roles(person, presented), (role) => rank(role) >= rank('moderator')),
    );
  }

  lastingRoles(person: Person, presented?: Invite): Role[] {
    if (this.isOwner(person)) return ['host'];
    const { overrides, inviteUses } = this.record.people[person];
    const { admits, keeps } = standingOf(this.view, person);
    const asMember = this.room ? [roleByTag(this.room, person)] : ROLES;
    const shown = [...inviteUses.keys(), ...(presented ? [presented] : [])];
    const invites =
      admits === YES
        ? shown.filter(({ role, isRevoked }) => role === 'speaker' && !isRevoked && asMember.includes('listener'))
        : shown;
    // "A tag gives a non-member nothing."
    const asStranger: Role[] = invites.length === 0 ? ['listener'] : [];
    const own = [...(keeps === NO ? asStranger : asMember), ...invites.map(({ role }) => role)];
    const under = (override: Override | undefined, role: Role) =>
      !override || (override.lowersNobody && rank(role) > rank(override.role)) ? role : override.role;
    return [...new Set(overrides.flatMap((override) => own.map((role) => under(override, role))))];
  }

  /** Whether the room is open does not matter to this. */
  moderates(person: Person, isNew: boolean, asked: Person[] = []): Answer {
    if (asked.includes(person)) return NO;
    const { inviteUses } = this.record.people[person];
    const { admits, keeps } = standingOf(this.view, person);
    const isMember = isNew ? admits : keeps;
    const byInvite = [...inviteUses.keys()].map((invite) => perhaps(this.isInForce(invite, isNew, [...asked, person])));
    return all(
      is(!this.isBanned(person)),
      any(isMember, ...byInvite),
      holdsFor(this.roles(person), (role) => rank(role) >= rank('moderator')),
    );
  }

  /** "Roles", for someone who moderates the room. */
  hasRankFor(person: Person, { action, target }: Order): Answer {
    const isHost = holdsFor(this.roles(person), (role) => role === 'host');
    const mayOrder = FOR_HOSTS.includes(action) ? isHost : YES;
    if (!target) return mayOrder;
    if (this.isOwner(target) || (target === person && NOT_ON_ONESELF.includes(action))) return NO;
    const isBelow = holdsFor(this.lastingRoles(target), (role) => rank(role) < rank('moderator'));
    return all(mayOrder, any(isHost, isBelow));
  }

  /** "Bans and invites". */
  isGuest(person: Person, asker: Asker): Answer {
    const { inviteUses } = this.record.people[person];
    const presented = asker.isNew ? asker.invite : undefined;
    const byInvite = (invite: Invite) => {
      const use = inviteUses.get(invite);
      const isFresh = is(this.now < invite.expiresAt);
      const { admits, keeps } = standingOf(this.view, person);
      const isBarred = all(not(admits), predatesRemoval(this.view, person, invite));
      const isInForce = all(this.isInForce(invite, asker.isNew, []), not(isBarred));
      const takesNewKey = all(is(invite === presented), isFresh, not(any(NO, ...invite.closedBy.values())));
      if (!use) return all(isInForce, takesNewKey);
      const isShown = asker.isNew && invite !== presented ? MAYBE : YES;
      const keepsGuest = all(any(use.isRestedOn, MAYBE), isShown, any(isFresh, use.place?.stands ?? NO));
      // Someone who is in doubt has not been taken off the list, and may stay.
      const isSpent =
        admits === NO && (asker.isNew ? isListed(this.view, person) : keeps) === NO
          ? use.wasMember
          : perhaps(any(use.hasLeftTheList, all(use.wasMember, not(admits))));
      return all(isInForce, not(isSpent), any(takesNewKey, keepsGuest));
    };
    const isGuest = any(NO, ...[...inviteUses.keys(), ...(presented ? [presented] : [])].map(byInvite));
    return membersRule(this.view) === 'nobody' ? perhaps(isGuest) : isGuest;
  }

  /** For a member. */
  passesLobby(person: Person): Answer {
    if (this.isOwner(person)) return YES;
    if (!this.room) return MAYBE;
    if (this.room.status !== 'private' || this.room.tags[person]) return YES;
    const isCohost = holdsFor(this.record.people[person].overrides, (override) => override?.role === 'moderator');
    return any(
      isCohost,
      holdsFor(this.lobbyAnswers(person), (answer) => answer === 'admitted'),
    );
  }

  isInForce({ isRevoked, hasLapsed, maker, madeAt }: Invite, isNew: boolean, asked: Person[]): Answer {
    if (isRevoked) return NO;
    return all(not(hasLapsed), this.moderates(maker, isNew, asked), madeAt > this.record.prunedAt ? YES : MAYBE);
  }

  /** Admins "are hosts in every room", whatever was done to them before. */
  isBanned(person: Person): boolean {
    return this.record.people[person].isBanned && !this.isOwner(person);
  }

  private isOwner(person: Person): boolean {
    return isAdmin(this.view, person) || person === AUTHOR[this.record.name];
  }

  private isOpen(): Answer {
    const byStatus = this.room ? is(this.room.status === 'open' || this.room.status === 'private') : MAYBE;
    return all(byStatus, not(this.record.isEnded));
  }

  private lobbyAnswers(person: Person): (LobbyAnswer | undefined)[] {
    const { standingAnswers, callAnswers } = this.record.people[person];
    let answers = standingAnswers;
    for (const { answer, forCall } of callAnswers) {
      if (forCall.stands !== NO) answers = forCall.stands === YES ? [answer] : [...answers, answer];
    }
    return answers;
  }
}
