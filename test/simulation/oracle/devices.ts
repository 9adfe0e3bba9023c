import { DEVICES, type Key, PEOPLE, type Person } from '../cast.ts';
import { Violation } from './facts.ts';

export interface SignInLink {
  person: Person;
  way: 'admin' | 'self' | 'mail';
  /** The key that made it. A mailed one has none. */
  madeOn?: Key;
  replace: boolean;
  expiresAt: number;
  usedBy?: Key;
  /** What has ended it for good. */
  voidBy: string[];
}

/** Which key signs in as whom in a hosted community, and the links that change that. */
export class Devices {
  private readonly owners = new Map<Key, Person>(PEOPLE.map((person) => [person, person]));
  /** The latest comes last. */
  private withdrawn: Key[] = [];
  readonly links: SignInLink[] = [];

  constructor(private readonly count: (situation: string) => void) {}

  /** The keys that work, each with its person. */
  get signingIn(): Partial<Record<Key, Person>> {
    return Object.fromEntries([...this.owners].filter(([key]) => !this.isWithdrawn(key)));
  }

  /** A key that nobody has used yet. */
  get spare(): Key | undefined {
    return DEVICES.find((key) => !this.owners.has(key));
  }

  ownerOf(key: Key): Person | undefined {
    return this.owners.get(key);
  }

  isWithdrawn(key: Key): boolean {
    return this.withdrawn.includes(key);
  }

  /** Withdrawn or not, the oldest first. */
  everyKeyOf(person: Person): Key[] {
    return [...this.owners.keys()].filter((key) => this.ownerOf(key) === person);
  }

  keysOf(person: Person): Key[] {
    return this.everyKeyOf(person).filter((key) => !this.isWithdrawn(key));
  }

  lastWithdrawnOf(person: Person): Key | undefined {
    return this.withdrawn.findLast((key) => this.ownerOf(key) === person);
  }

  withdraw(key: Key): void {
    if (this.isWithdrawn(key)) return;
    this.count(this.ownerOf(key) === key ? 'first key withdrawn' : 'further device withdrawn');
    this.withdrawn.push(key);
    this.voidLinks('made on a withdrawn device', ({ madeOn }) => madeOn === key);
  }

  /** "A link is void once its maker loses the right to make it or its person is removed, and after a restore." */
  voidLinks(why: string, test: (link: SignInLink) => boolean): void {
    for (const link of this.links) if (test(link) && !link.voidBy.includes(why)) link.voidBy.push(why);
  }

  /** `answer` is the person whom the key has become, or the code of the refusal. */
  onUse(link: SignInLink, key: Key, answer: string, now: number): void {
    const { person, usedBy, voidBy } = link;
    const flaws = [...voidBy, ...(usedBy ? ['used'] : []), ...(now >= link.expiresAt ? ['expired'] : [])];
    const isTaken = (this.ownerOf(key) ?? person) !== person;
    const isRepeat = usedBy === key && this.keysOf(person).includes(key);
    const allowed = [
      ...(isTaken ? ['conflict'] : []),
      // Asking again is how a device learns of an answer that was lost.
      ...(flaws.length > 0 && !(isRepeat && voidBy.length === 0) ? ['invite_invalid'] : []),
      ...(isRepeat || (flaws.length === 0 && !isTaken) ? [person] : []),
      // The code of a link that was made after the backup is unknown, so the key is judged first.
      ...(voidBy.includes('restored') && this.isWithdrawn(key) ? ['not_a_member'] : []),
    ];
    if (!allowed.includes(answer))
      throw new Violation(`${key} used a sign-in link for ${person} and got ${answer}, not ${allowed} (${flaws})`);
    const objections = [...flaws, ...(isTaken ? ["shown by someone else's key"] : [])];
    if (objections.length === 1) this.count(`sign-in link ${isRepeat ? 'repeated' : objections[0]}`);
    if (objections.length > 0) return;

    this.count(`signed in by link: ${link.way}`);
    link.usedBy = key;
    this.owners.set(key, person);
    if (this.isWithdrawn(key)) this.count('withdrawn key signed in again');
    this.withdrawn = this.withdrawn.filter((other) => other !== key);
    if (!link.replace) return;
    this.count('devices replaced');
    for (const other of this.keysOf(person)) if (other !== key) this.withdraw(other);
  }
}
