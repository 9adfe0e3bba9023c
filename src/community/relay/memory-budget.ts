import { ofHeaviestParty, type Party, type PartyKind } from './party.ts';

export interface Holder {
  readonly party: Party;
  readonly heldBytes: number;
}

/** Bounds what connections hold together. When a kind of party is over its share, the party that holds most gives way. */
export class MemoryBudget<T extends Holder> {
  readonly heldBytes: Record<PartyKind, number> = { members: 0, strangers: 0 };
  private readonly counted = new Map<T, { kind: PartyKind; bytes: number }>();

  constructor(
    private readonly shares: Record<PartyKind, number>,
    private readonly evict: (holder: T) => void,
  ) {}

  /** Call it whenever what a holder holds, or its party, has changed. */
  count(holder: T): void {
    const { party, heldBytes } = holder;
    this.forget(holder);
    this.counted.set(holder, { kind: party.kind, bytes: heldBytes });
    this.heldBytes[party.kind] += heldBytes;
    while (this.heldBytes[party.kind] > this.shares[party.kind]) {
      const greediest = this.greediestOf(party.kind);
      this.forget(greediest);
      this.evict(greediest);
    }
  }

  forget(holder: T): void {
    const counted = this.counted.get(holder);
    if (counted) this.heldBytes[counted.kind] -= counted.bytes;
    this.counted.delete(holder);
  }

  private greediestOf(kind: PartyKind): T {
    const bytesOf = (holder: T) => {
      const counted = this.counted.get(holder);
      return counted?.kind === kind ? counted.bytes : 0;
    };
    return ofHeaviestParty(this.counted.keys(), bytesOf).reduce((most, one) =>
      bytesOf(one) > bytesOf(most) ? one : most,
    );
  }
}
