import { PEOPLE, type Person } from '../cast.ts';
import { type Answer, all, is, MAYBE, NO, type Role, Violation, YES } from '../oracle/facts.ts';
import type { Shown, Ticket } from '../oracle/oracle.ts';
import type { Order } from '../oracle/record.ts';
import { FOR_HOSTS, NOT_ON_ONESELF, rank } from '../oracle/verdict.ts';
import type { Seen } from '../run.ts';

const PAUSE_SECONDS = 45;

export interface Group {
  state: 'there' | 'deleted' | 'vanished';
  editedAt: number;
  hasCalls: boolean;
  isPrivate: boolean;
  /** The relay does not show the member list. */
  isWithheld: boolean;
  admins: Partial<Record<Person, 'admin' | 'publisher'>>;
  members: Person[];
}

/** A role given by a moderator. */
interface Given {
  role: Role;
  by: Person;
  toMember: boolean;
  /** What a co-host was. */
  before?: Given;
}

interface Past {
  given?: Given;
  bannedBy?: Person;
  removedAt: number;
}

const moderates = (role: Role) => rank(role) >= rank('moderator');
/** A request may cross from one second into the next. */
const hasPaused = (since: number, now: number) =>
  Math.abs(now - since - PAUSE_SECONDS) <= 1 ? MAYBE : is(now - since > PAUSE_SECONDS);

/** Follows a group's history, and throws a Violation where the operator departs from docs/groups.md. */
export class GroupOracle {
  /** As the operator last saw it. */
  private group: Group;
  private endedAt: number | undefined;
  /** At the last check. */
  private wereBanned: Person[] = [];
  private readonly people: Record<string, Past> = Object.fromEntries(
    PEOPLE.map((person) => [person, { removedAt: 0 }]),
  );

  constructor(
    private readonly isOpenToAll: boolean,
    private readonly count: (situation: string) => void,
  ) {}

  /** The operator has had the time to read this. */
  learn(shown: Group): void {
    const before = this.group ?? shown;
    const wereHosts = PEOPLE.filter((person) => this.group && this.isHost(person));
    if (shown.state === 'there') this.group = { ...shown, members: shown.isWithheld ? before.members : shown.members };
    else this.group = { ...before, state: before.state === 'deleted' ? 'deleted' : shown.state };
    if (this.group.editedAt !== before.editedAt) this.endedAt = undefined;
    for (const who of PEOPLE) {
      const past = this.people[who];
      const hasLeft =
        past.given?.toMember && past.given.role === 'moderator' && !this.isHost(who) && !this.isListed(who);
      if (hasLeft) this.count('co-host left the group');
      if (hasLeft || (this.isHost(who) && !wereHosts.includes(who))) past.given = undefined;
      this.lapse(who);
    }
  }

  onToken(who: Person, { role, refusal }: { role?: Role; refusal?: string }, now: number): Ticket<'group'> {
    const { removedAt } = this.people[who];
    const reopens = all(is(this.isHost(who) && this.roleOf(who) === 'host'), hasPaused(this.endedAt ?? 0, now));
    const rules = {
      ...this.rulesFor(who),
      'in doubt': is(!this.isInDoubt(who)),
      ended: this.endedAt === undefined ? YES : reopens,
      'just removed': hasPaused(removedAt, now),
    };
    const said = `${who} asked and got ${refusal ?? `a token as ${role}`}`;
    const isIn = this.agree(said, rules, !refusal, 'token refused');
    if (isIn !== NO) this.count(isIn === YES ? 'token given' : 'token undecided');
    if (role && role !== this.roleOf(who)) throw new Violation(`${said}, not ${this.roleOf(who)}`);
    if (role && this.endedAt !== undefined) this.count("reopened by a host's token");
    if (role) this.endedAt = undefined;
    return { room: 'group', who, removedAt };
  }

  onGate(ticket: Ticket<'group'>, { canPublish }: Shown, refusal: string | undefined): void {
    const { who } = ticket;
    const rules = {
      ...this.rulesForHolder(ticket),
      // It lets them back only if they are in the call.
      'in doubt': this.isInDoubt(who) ? MAYBE : YES,
      listener: is(!canPublish || this.roleOf(who) !== 'listener'),
    };
    this.agree(`the gate answered ${who} with ${refusal ?? 'yes'}`, rules, !refusal, 'gate refused');
  }

  onOrder(by: Person, order: Order, refusal: string | undefined, now: number): void {
    const { action, target } = order;
    const rules = {
      ...this.rulesFor(by),
      'in doubt': is(!this.isInDoubt(by) || this.isHost(by)),
      rank: is(this.hasRankFor(by, order)),
    };
    this.agree(`${by}'s ${action} ${target ?? ''} got ${refusal ?? 'through'}`, rules, !refusal, 'order refused');
    if (refusal) return;
    if (!target) {
      this.endedAt = action === 'end' ? now : undefined;
      return;
    }
    const past = this.people[target];
    if (action === 'remove') past.removedAt = now;
    else if (action === 'ban' || action === 'unban')
      past.bannedBy = action === 'ban' ? this.makerOf(by, target, past.bannedBy) : undefined;
    else past.given = this.givenAfter(by, action, target);
    this.lapse(target);
  }

  check({ present, putOut, hasJustStarted }: Seen<'group'>): void {
    // After a start "bans do not wait" for the reading that shows them to have lapsed.
    for (const seat of putOut.filter(({ who }) => !hasJustStarted || !this.wereBanned.includes(who)))
      this.agree(`${seat.who} was put out`, this.rulesForHolder(seat), false, 'put out');
    this.wereBanned = PEOPLE.filter((who) => this.people[who].bannedBy);
    for (const seat of present) {
      const { who } = seat;
      this.agree(`${who} is in the call`, this.rulesForHolder(seat), true, 'seat');
      const [role, isInDoubt] = [this.roleOf(who), this.isInDoubt(who)];
      this.count(isInDoubt ? 'seat in doubt' : 'seat of a member');
      // Doubt gives nobody more than they have.
      const isWrong = role === 'listener' ? seat.canPublish() : !seat.canPublish() && !isInDoubt;
      if (isWrong) throw new Violation(`${who} ${seat.canPublish() ? 'can' : 'cannot'} publish as ${role}`);
    }
  }

  /** Throws unless the rules allow for the outcome, and counts a rule that refuses by itself. */
  private agree(said: string, rules: Record<string, Answer>, isLetIn: boolean, situation: string): Answer {
    const answer = all(...Object.values(rules));
    const refusals = Object.keys(rules).filter((rule) => rules[rule] === NO);
    if (answer === NO && isLetIn) throw new Violation(`${said}, despite: ${refusals}`);
    if (answer === YES && !isLetIn) throw new Violation(`${said}, but belongs`);
    if (refusals.length === 1) this.count(`${situation}: ${refusals[0]}`);
    return answer;
  }

  private rulesFor(who: Person): Record<string, Answer> {
    return {
      deleted: is(this.group.state !== 'deleted'),
      'calls off': is(this.group.hasCalls),
      'not a member': is(this.isListed(who) || this.group.state === 'deleted'),
      banned: is(!this.people[who].bannedBy),
    };
  }

  private rulesForHolder({ who, removedAt }: Ticket<'group'>): Record<string, Answer> {
    return {
      ...this.rulesFor(who),
      ended: is(this.endedAt === undefined),
      removed: is(removedAt === this.people[who].removedAt),
    };
  }

  private get isOpen(): boolean {
    return this.isOpenToAll && !this.group.isPrivate;
  }

  private isListed(who: Person): boolean {
    const { state, admins, members } = this.group;
    return this.isOpen || (state !== 'deleted' && (who in admins || members.includes(who)));
  }

  private isInDoubt(who: Person): boolean {
    const { state, isWithheld, admins } = this.group;
    return state === 'vanished' || (isWithheld && !this.isOpen && !(who in admins));
  }

  private isHost(who: Person): boolean {
    const { admins } = this.group;
    return admins[who] === 'admin' || (who in admins && !Object.values(admins).includes('admin'));
  }

  private roleOf(who: Person): Role {
    return this.people[who].given?.role ?? (this.isHost(who) ? 'host' : 'speaker');
  }

  private hasRankFor(by: Person, { action, target }: Order): boolean {
    if (target === by && NOT_ON_ONESELF.includes(action)) return false;
    if (this.roleOf(by) === 'host') return true;
    return moderates(this.roleOf(by)) && !FOR_HOSTS.includes(action) && !moderates(this.roleOf(target));
  }

  private givenAfter(by: Person, action: string, who: Person): Given | undefined {
    const { given } = this.people[who];
    const role = this.roleOf(who);
    const giver = this.makerOf(by, who, given?.by);
    const giving = (next: Role): Given => ({ role: next, by: giver, toMember: this.isListed(who) });
    if (action === 'demote') return giving('listener');
    if (action === 'promote' && role === 'listener') return this.roleOf(by) === 'host' ? undefined : giving('speaker');
    if (action === 'make-cohost' && !moderates(role)) return { ...giving('moderator'), before: given };
    if (action === 'revoke-cohost' && role === 'moderator') return given.before && giving(given.before.role);
    return given;
  }

  /** What a host has said against another does not lapse because a co-host says more. */
  private makerOf(by: Person, who: Person, earlier: Person | undefined): Person {
    return earlier && this.isHost(who) && !this.isHost(by) ? earlier : by;
  }

  /** "`ban` or `demote` of a host lapses when its maker stops being a host." */
  private lapse(who: Person): void {
    const past = this.people[who];
    if (!this.isHost(who)) return;
    for (const [word, maker] of [
      ['given', past.given?.by],
      ['bannedBy', past.bannedBy],
    ] as const) {
      if (!maker || this.isHost(maker)) continue;
      past[word] = undefined;
      this.count('word against a host lapsed');
    }
  }
}
