import { type Key, PEOPLE, type Person } from '../cast.ts';
import { Devices, type SignInLink } from './devices.ts';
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
  /** "The published lists name each key that can sign in." */
  keys: Key[];
  devices: string[];
  teams: string[];
}

/** What `GET /members/me` gives. */
export interface Profile {
  person: Key;
  admin: boolean;
  email: string | null;
  teams: string[];
  keys: Key[];
}

/** What an admin sets. What is left out stays. */
export interface Terms {
  admin?: boolean;
  email?: string;
  /** Ids. */
  teams?: string[];
}

class Entry {
  /** The link by which they asked to join, until they have an answer. */
  askedBy?: JoinLink;
  /** When they last left, or were removed or declined. */
  outAt = 0;
  demotedAt = 0;
  email: string | null = null;
  /** They may have lost it since. */
  lastAddress = 'nobody@example.org';
  teams: string[] = [];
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
  readonly devices: Devices;
  /** By name, the last team that had it. */
  private readonly teams = new Map<string, { id: string; isDeleted: boolean }>();
  private readonly entries: Record<string, Entry>;
  private readonly facts: Fact[] = [
    { kind: 'definition', lists: ['main'], restriction: 'lists', namesUs: true, id: '', address: 'definition', at: 0 },
  ];

  constructor(
    private readonly isOpenToAll: boolean,
    private readonly count: (situation: string) => void,
  ) {
    this.devices = new Devices(count);
    this.entries = Object.fromEntries(EVERYONE.map((person) => [person, new Entry(isOpenToAll ? 'member' : 'none')]));
    this.restate();
  }

  /** To the rules of docs/access.md, the records are one list on a relay that never fails. */
  get view(): RelayView {
    return { isReachable: true, facts: this.facts };
  }

  get listing(): MemberListing {
    const those = (test: (entry: Entry) => boolean) => EVERYONE.filter((person) => test(this.entries[person]));
    const members = those(({ rank }) => rank !== 'none');
    const sizeOf = (id: string) => those(({ teams }) => teams.includes(id)).length;
    return {
      members,
      keys: members.flatMap((person) => this.devices.keysOf(person)),
      devices: Object.entries(this.devices.signingIn).map(([key, person]) => `${key} as ${person}`),
      teams: [...this.teams].flatMap(([name, { id, isDeleted }]) => (isDeleted ? [] : `${name} of ${sizeOf(id)}`)),
      admins: those(({ rank }) => rank === 'admin'),
      waiting: those(({ isWaiting }) => isWaiting),
    };
  }

  profileOf(person: Person): Profile {
    const { email = null, teams = [] } = this.entries[person] ?? {};
    return { person, admin: this.isAdmin(person), email, teams, keys: this.devices.keysOf(person) };
  }

  lastAddressOf(person: Person): string {
    return this.entries[person].lastAddress;
  }

  lastIdOf(team: string): string {
    return this.teams.get(team)?.id ?? '0'.repeat(16);
  }

  isAdmin(person: Person): boolean {
    return person === 'community' || this.entries[person].rank === 'admin';
  }

  signsInAsMember(key: Key): boolean {
    const person = this.devices.ownerOf(key);
    return person ? !this.devices.isWithdrawn(key) && this.isMember(person) : this.isOpenToAll;
  }

  /** For any request to the community. False if the key has been withdrawn. */
  onSigned(key: Key, refusal: string | undefined): boolean {
    if (!this.devices.isWithdrawn(key)) return true;
    this.count('request from a withdrawn device');
    return this.agree(`${key}, which is withdrawn,`, false, refusal, 'not_a_member');
  }

  onSet(by: Person, who: Person, { admin, email, teams }: Terms, refusal: string | undefined, now: number): void {
    const isAllowed = this.isAdmin(by) && !(admin === false && this.isLastAdmin(by, who));
    const areTeams = (teams ?? []).every((id) =>
      [...this.teams.values()].some((one) => one.id === id && !one.isDeleted),
    );
    if (!this.agree(`${by} setting ${who}`, isAllowed && areTeams, refusal, isAllowed ? 'bad_request' : undefined))
      return;
    const entry = this.entries[who];
    entry.teams = teams ?? entry.teams;
    if (teams?.length) this.count('team given');
    if (email) {
      Object.assign(entry, { email, lastAddress: email });
      this.devices.voidLinks('mailed to a former address', ({ person, way }) => person === who && way === 'mail');
    }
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
    if (entry.teams.length > 0) this.count('team lost with a removal');
    Object.assign(entry, { outAt: now, email: null, teams: [] });
    this.devices.voidLinks('of someone who was removed', ({ person }) => person === who);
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

  /** True if it was made. */
  onSignInLinkOrder(by: Person, who: Person, refusal: string | undefined): boolean {
    return this.agreeOnDevices(`${by} making a sign-in link for ${who}`, by, who, true, refusal);
  }

  onSignIn(link: SignInLink, key: Key, answer: string, now: number): void {
    this.devices.onUse(link, key, answer, now);
    this.restate();
  }

  onWithdraw(by: Person, who: Person, key: Key, refusal: string | undefined): void {
    if (!this.agreeOnDevices(`${by} withdrawing ${who}'s ${key}`, by, who, this.devices.ownerOf(key) === who, refusal))
      return;
    this.devices.withdraw(key);
    this.restate();
  }

  onTeamMade(by: Person, name: string, id: string, refusal: string | undefined): void {
    const isFree = this.teams.get(name)?.isDeleted ?? true;
    if (
      this.agree(`${by} making ${name}`, this.isAdmin(by) && isFree, refusal, this.isAdmin(by) ? 'conflict' : undefined)
    )
      this.teams.set(name, { id, isDeleted: false });
  }

  onTeamDeleted(by: Person, name: string, refusal: string | undefined): void {
    const team = this.teams.get(name);
    const isAllowed = this.isAdmin(by) && team?.isDeleted === false;
    if (!this.agree(`${by} deleting ${name}`, isAllowed, refusal, this.isAdmin(by) ? 'not_found' : undefined)) return;
    this.count('team deleted');
    team.isDeleted = true;
    for (const entry of Object.values(this.entries)) entry.teams = entry.teams.filter((id) => id !== team.id);
  }

  /** `answer` may be the code of a refusal. */
  onMe(key: Key, answer: Profile | string): void {
    const person = this.devices.ownerOf(key);
    const told = (one: Profile | string) =>
      JSON.stringify(typeof one === 'string' ? one : { ...one, keys: one.keys.toSorted() });
    const expected = told(this.isMember(person) ? this.profileOf(person) : 'not_a_member');
    if (told(answer) !== expected) throw new Violation(`${key} was told that it is ${told(answer)}, not ${expected}`);
  }

  /** The built-in relay takes a room from a member alone. */
  onRoomOffered(author: Person, isRestricted: boolean): void {
    this.agree(`${author} publishing a room`, this.isMember(author), isRestricted ? 'not_allowed' : undefined);
  }

  /** `shown` has some or all of the listing. */
  check(source: string, shown: Partial<MemberListing>): void {
    const { listing } = this;
    for (const [part, people] of Object.entries(shown)) {
      const [actual, expected] = [people, listing[part]].map((names) => names.toSorted().join());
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

  private agree(what: string, isAllowed: boolean, refusal: string | undefined, code = 'not_allowed'): boolean {
    if (refusal !== (isAllowed ? undefined : code)) throw new Violation(`${what} got ${refusal ?? 'through'}`);
    return isAllowed;
  }

  /** "Admins; a member for themselves. Never for the community's key." The design names no codes. */
  private agreeOnDevices(what: string, by: Person, who: Person, isApt: boolean, refusal: string | undefined): boolean {
    const isAllowed = isApt && (by === who || this.isAdmin(by)) && who !== 'community' && this.isMember(who);
    return this.agree(what, isAllowed, refusal, refusal);
  }

  private isMember(person: Person): boolean {
    return person === 'community' || this.entries[person].rank !== 'none';
  }

  private isLastAdmin(by: Person, who: Person): boolean {
    return by === who && this.listing.admins.join() === who;
  }

  private settle(who: Person, rank: Entry['rank'], now: number): void {
    const entry = this.entries[who];
    if (entry.rank === 'admin' && rank !== 'admin') {
      entry.demotedAt = now;
      this.devices.voidLinks(
        'of a former admin',
        ({ way, madeOn }) => way === 'admin' && this.devices.ownerOf(madeOn) === who,
      );
    }
    entry.rank = rank;
    entry.askedBy = undefined;
    this.restate();
  }

  private restate(): void {
    const { members, admins } = this.listing;
    const removedAt = Object.fromEntries(EVERYONE.map((person) => [person, this.entries[person].removedAt]));
    const at = (this.facts[1]?.at ?? 0) + 1;
    this.facts[1] = {
      kind: 'list',
      members,
      admins,
      signingIn: this.devices.signingIn,
      removedAt,
      id: String(at),
      address: 'main',
      at,
    };
  }
}
