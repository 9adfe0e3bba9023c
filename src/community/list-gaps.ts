import type { Entry } from '../catalog/tables.ts';
import { NOBODY } from './hosted-events.ts';
import type { HeldList } from './list-plan.ts';
import type { MemberLedger } from './member-ledger.ts';

/** Where the lists and the members' records differ. It follows each change, and so never has to look at everyone. */
export class ListGaps {
  /** Members who are on no list. */
  readonly missing = new Set<string>();
  /** Removed keys that are still on one. */
  readonly unwanted = new Set<string>();
  /** By key: how many of the lists have it. */
  private readonly listings = new Map<string, number>();
  private lists = new Map<string, ReadonlySet<string>>();

  constructor(private readonly ledger: MemberLedger) {}

  onRecord({ table, id }: Entry): void {
    if (table === 'member') this.check(id);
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
    this.check(key);
  }

  private check(key: string): void {
    const { status, removedAtMs } = this.ledger.wordOn(key) ?? {};
    const isOut = status === 'removed' || (status === 'waiting' && removedAtMs !== undefined);
    const isListed = this.listings.has(key);
    this.missing[!isListed && (status === 'member' || status === 'admin') ? 'add' : 'delete'](key);
    this.unwanted[isListed && isOut ? 'add' : 'delete'](key);
  }
}
