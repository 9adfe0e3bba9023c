import { isWithdrawn, keysOfPerson, personOf } from '../access/person.ts';
import type { World } from '../access/world.ts';
import type { Entry } from '../catalog/tables.ts';
import { NOBODY } from './hosted-events.ts';
import type { HeldList } from './list-plan.ts';
import type { MemberLedger } from './member-ledger.ts';

/** Where the lists and the members' records differ. It follows each change, and so never has to look at everyone. */
export class ListGaps {
  /** Members' devices that are on no list. */
  readonly missing = new Set<string>();
  /** Removed and withdrawn keys that are still on one. */
  readonly unwanted = new Set<string>();
  /** By key: how many of the lists have it. */
  private readonly listings = new Map<string, number>();
  private lists = new Map<string, ReadonlySet<string>>();

  constructor(
    private readonly world: World,
    private readonly ledger: MemberLedger,
  ) {}

  onRecord({ table, id }: Entry): void {
    if (table === 'member' || table === 'device') this.checkPerson(id);
  }

  /** These are now all the lists. */
  follow(lists: Pick<HeldList, 'address' | 'keys'>[]): void {
    const before = this.lists;
    this.lists = new Map(lists.map(({ address, keys }) => [address, keys]));
    for (const address of new Set([...before.keys(), ...this.lists.keys()])) {
      const [had, has] = [before.get(address) ?? NOBODY, this.lists.get(address) ?? NOBODY];
      if (had === has) continue;
      for (const key of had) if (!has.has(key)) this.count(key, -1);
      for (const key of has) if (!had.has(key)) this.count(key, 1);
    }
  }

  private count(key: string, change: number): void {
    const listings = (this.listings.get(key) ?? 0) + change;
    if (listings > 0) this.listings.set(key, listings);
    else this.listings.delete(key);
    this.checkPerson(key);
  }

  private checkPerson(key: string): void {
    for (const one of keysOfPerson(this.world, key)) this.check(one);
  }

  private check(key: string): void {
    const person = personOf(this.world, key);
    const { status, removedAtMs } = this.ledger.wordOn(person) ?? {};
    const isRemoved = status === 'removed' || (status === 'waiting' && removedAtMs !== undefined);
    // With no word on a person, their further devices follow their first key.
    const isIn = status === 'member' || status === 'admin' || (key !== person && this.listings.has(person));
    const isOut = isRemoved || isWithdrawn(this.world, key) || (key !== person && !isIn);
    const isListed = this.listings.has(key);
    this.missing[!isListed && isIn && !isOut ? 'add' : 'delete'](key);
    this.unwanted[isListed && isOut ? 'add' : 'delete'](key);
  }
}
