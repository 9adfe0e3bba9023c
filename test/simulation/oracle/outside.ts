import type { Key } from '../cast.ts';
import { type Role, Violation } from './facts.ts';
import type { Membership } from './membership.ts';

/** `theirs` names the second community alone, and `joint` the hosted one too. The hosted community's key wrote both. */
export type Outside = 'theirs' | 'joint' | 'group';
export type Way = 'community' | 'neighbours';

/** The second community's list, and the group's. The further keys are nobody, or someone's device, as a history has it. */
export const NEIGHBOURS: Key[] = ['community', 'cat', 'key1', 'key2', 'key4', 'key6'];

/** "Elsewhere on the operator a key is just itself." */
export class OutsideRules {
  private readonly banned: Record<Outside, Set<Key>> = { theirs: new Set(), joint: new Set(), group: new Set() };

  constructor(
    private readonly membership: Membership,
    private readonly count: (situation: string) => void,
  ) {}

  onToken(room: Outside, key: Key, way: Way, token: { identity: Key; role: Role } | undefined): void {
    const said = `${key} asked for ${room} through ${way} and got ${token ? JSON.stringify(token) : 'no token'}`;
    if (this.admits(room, key, way) !== Boolean(token)) throw new Violation(said);
    const { devices } = this.membership;
    const isFurther = (devices.ownerOf(key) ?? key) !== key;
    if (way === 'neighbours' && isFurther)
      this.count(token ? 'device as itself next door' : 'device unknown next door');
    if (way === 'neighbours' && token && devices.isWithdrawn(key)) this.count('withdrawn key next door');
    if (way === 'community' && !this.banned[room].has(key) && this.hasBanOnAnyKey(room, key))
      this.count('ban on another of their keys');
    if (!token) return;
    if (room === 'group' && isFurther) this.count('device as itself in a group');
    const role = way === 'community' && this.isAdmin(key) ? 'host' : 'speaker';
    if (token.identity !== key || token.role !== role) throw new Violation(said);
  }

  /** An admin cannot be banned in a room of their community. */
  onBan(room: Outside, key: Key, isBan: boolean, refusal: string | undefined): void {
    if (refusal && !(room === 'joint' && this.isAdmin(key)))
      throw new Violation(`the author's order on ${key} in ${room} got ${refusal}`);
    if (!refusal) this.banned[room][isBan ? 'add' : 'delete'](key);
  }

  checkSeat(room: Outside, key: Key, cameBy: Way, isIn: boolean): void {
    const ways: Way[] = room === 'joint' ? ['community', 'neighbours'] : ['neighbours'];
    if (isIn && !ways.some((way) => this.admits(room, key, way))) throw new Violation(`${key} is still in ${room}`);
    if (!isIn && this.admits(room, key, cameBy)) throw new Violation(`${key} was put out of ${room}, but belongs`);
    if (isIn && this.membership.devices.isWithdrawn(key)) this.count('withdrawn key keeps its seat next door');
  }

  private admits(room: Outside, key: Key, way: Way): boolean {
    if (way === 'neighbours') return NEIGHBOURS.includes(key) && !this.banned[room].has(key);
    return this.membership.signsInAsMember(key) && (this.isAdmin(key) || !this.hasBanOnAnyKey(room, key));
  }

  private hasBanOnAnyKey(room: Outside, key: Key): boolean {
    const { devices } = this.membership;
    return [key, ...devices.everyKeyOf(devices.ownerOf(key))].some((one) => this.banned[room].has(one));
  }

  private isAdmin(key: Key): boolean {
    const person = this.membership.devices.ownerOf(key);
    return person !== undefined && this.membership.isAdmin(person);
  }
}
