import { PEOPLE, type Person } from '../cast.ts';
import { type Fact, type RelayView, Violation } from './facts.ts';

export interface JoinLink {
  maker: Person;
  type: 'plain' | 'approve' | 'admin';
  madeAt: number;
  expiresAt: number;
  usesLeft: number;
  usedBy: Person[];
  isRevoked: boolean;
}

/** Who belongs, as the operator lists them. */
export interface MemberListing {
  members: Person[];
  admins: Person[];
  waiting: Person[];
}

class Entry {
  /** The link by which they asked to join, until they have an answer. */
  askedBy?: JoinLink;
  /** When they last left, or were removed or declined. */
  outAt = 0;
  demotedAt = 0;
  /** Guest links made until the first of these are not for them, and those made after the second are. */
  removedAt: [number, number] = [0, 0];

  constructor(public rank: 'none' | 'member' | 'admin') {}

  get isWaiting(): boolean {
    return this.askedBy?.isRevoked === false;
  }
}

const EVERYONE = PEOPLE.filter((person) => person !== 'community');

/** "Members and admins" of docs/hosting.md. Each `on` method checks the operator's answer, and then follows it. */
export class Membership {
  private readonly entries: Record<string, Entry>;
  private readonly facts: Fact[] = [
    { kind: 'definition', lists: ['main'], restriction: 'lists', namesUs: true, id: '', address: 'definition', at: 0 },
  ];

  constructor(
    isOpenToAll: boolean,
    private readonly count: (situation: string) => void,
  ) {
    this.entries = Object.fromEntries(EVERYONE.map((person) => [person, new Entry(isOpenToAll ? 'member' : 'none')]));
    this.restate();
  }

  /** To the rules of docs/access.md, the records are one list on a relay that never fails. */
  get view(): RelayView {
    return { isReachable: true, facts: this.facts };
  }

  get listing(): MemberListing {
    const those = (test: (entry: Entry) => boolean) => EVERYONE.filter((person) => test(this.entries[person]));
    return {
      members: those(({ rank }) => rank !== 'none'),
      admins: those(({ rank }) => rank === 'admin'),
      waiting: those(({ isWaiting }) => isWaiting),
    };
  }

  /** `admin` is undefined to leave their rank as it is. */
  onSet(by: Person, who: Person, admin: boolean | undefined, refusal: string | undefined, now: number): void {
    const isAllowed = this.isAdmin(by) && !(admin === false && this.isLastAdmin(by, who));
    if (!this.agree(`${by} setting ${who}'s rank`, isAllowed, refusal)) return;
    this.settle(who, (admin ?? this.isAdmin(who)) ? 'admin' : 'member', now);
  }

  onRemove(by: Person, who: Person, refusal: string | undefined, now: number): void {
    const isAllowed = (by === who || this.isAdmin(by)) && !this.isLastAdmin(by, who);
    if (!this.agree(`${by} removing ${who}`, isAllowed, refusal)) return;
    const entry = this.entries[who];
    if (by === who && entry.rank === 'none' && !entry.askedBy) return;
    const [surely, possibly] = entry.removedAt;
    const isRemoval = this.isAdmin(by) && !entry.askedBy;
    // The manual does not say which date counts for someone who was removed, came back, and then left.
    entry.removedAt = isRemoval ? [now, now] : [surely, possibly && now];
    entry.outAt = now;
    this.count(isRemoval ? 'member removed' : 'left or declined');
    this.settle(who, 'none', now);
  }

  /** For making or revoking a join link. True if it was done. */
  onLinkOrder(by: Person, refusal: string | undefined): boolean {
    return this.agree(`${by} managing join links`, this.isAdmin(by), refusal);
  }

  /** `answer` is the status, or the code of the refusal. */
  onJoin(who: Person, link: JoinLink, answer: string, now: number): void {
    const entry = this.entries[who];
    const hasItAlready = link.type === 'admin' ? this.isAdmin(who) && link.usedBy.includes(who) : entry.rank !== 'none';
    const isRepeat = hasItAlready || (link.type === 'approve' && entry.isWaiting);
    const flaws = isRepeat ? [] : this.flawsOf(link, who, now);
    const status = link.type === 'approve' && !hasItAlready ? 'waiting' : 'member';
    const expected = flaws.length > 0 ? 'invite_invalid' : status;
    if (answer !== expected) throw new Violation(`${who} used a join link and got ${answer}, not ${expected} ${flaws}`);
    if (flaws.length === 1) this.count(`join link ${flaws[0]}`);
    if (isRepeat || flaws.length > 0) return;

    this.count(`joined by link: ${link.type}`);
    link.usesLeft--;
    link.usedBy.push(who);
    if (link.type === 'approve') entry.askedBy = link;
    else this.settle(who, link.type === 'admin' ? 'admin' : 'member', now);
  }

  /** The built-in relay takes a room from a member alone. */
  onRoomOffered(author: Person, isRestricted: boolean): void {
    const isMember = author === 'community' || this.entries[author].rank !== 'none';
    this.agree(`${author} publishing a room`, isMember, isRestricted ? 'not_allowed' : undefined);
  }

  /** `shown` has some or all of the listing. */
  check(source: string, shown: Partial<MemberListing>): void {
    for (const [part, people] of Object.entries(shown)) {
      const [actual, expected] = [people, this.listing[part]].map((names) => names.toSorted().join());
      if (actual !== expected) throw new Violation(`${source} has the ${part} [${actual}], not [${expected}]`);
    }
  }

  /** "Links and lost ranks". */
  private flawsOf({ maker, madeAt, expiresAt, usesLeft, isRevoked }: JoinLink, who: Person, now: number): string[] {
    const { outAt, demotedAt } = this.entries[who];
    const flaws = {
      revoked: isRevoked,
      expired: now >= expiresAt,
      'used up': usesLeft === 0,
      'of a former admin': maker !== 'community' && madeAt <= this.entries[maker].demotedAt,
      'from before their loss': !this.isAdmin(who) && madeAt <= Math.max(outAt, demotedAt),
    };
    return Object.keys(flaws).filter((flaw) => flaws[flaw]);
  }

  private agree(what: string, isAllowed: boolean, refusal: string | undefined): boolean {
    if (refusal !== (isAllowed ? undefined : 'not_allowed')) throw new Violation(`${what} got ${refusal ?? 'through'}`);
    return isAllowed;
  }

  private isAdmin(person: Person): boolean {
    return person === 'community' || this.entries[person].rank === 'admin';
  }

  private isLastAdmin(by: Person, who: Person): boolean {
    return by === who && this.listing.admins.join() === who;
  }

  private settle(who: Person, rank: Entry['rank'], now: number): void {
    const entry = this.entries[who];
    if (entry.rank === 'admin' && rank !== 'admin') entry.demotedAt = now;
    entry.rank = rank;
    entry.askedBy = undefined;
    this.restate();
  }

  private restate(): void {
    const { members, admins } = this.listing;
    const removedAt = Object.fromEntries(EVERYONE.map((person) => [person, this.entries[person].removedAt]));
    const at = (this.facts[1]?.at ?? 0) + 1;
    this.facts[1] = { kind: 'list', members, admins, removedAt, id: String(at), address: 'main', at };
  }
}
