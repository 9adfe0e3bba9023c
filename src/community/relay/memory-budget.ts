import { ofHeaviestParty, type Party, type PartyKind } from './party.ts';

export interface Consumer {
  readonly party: Party;
  readonly heldBytes: number;
}

/** Bounds what connections hold together. When a kind of party is over its share, the party that holds most gives way. */
export class MemoryBudget<T extends Consumer> {
  readonly heldBytes: Record<PartyKind, number> = { members: 0, strangers: 0 };
  private readonly counted = new Map<T, { kind: PartyKind; bytes: number }>();

  constructor(
    private readonly shares: Record<PartyKind, number>,
    private readonly evict: (consumer: T) => void,
  ) {}

  /** Call it whenever what a consumer holds, or its party, has changed. */
  count(consumer: T): void {
    const { party, heldBytes } = consumer;
    this.forget(consumer);
    this.counted.set(consumer, { kind: party.kind, bytes: heldBytes });
    this.heldBytes[party.kind] += heldBytes;
    while (this.heldBytes[party.kind] > this.shares[party.kind]) {
      const greediest = this.greediestOf(party.kind);
      this.forget(greediest);
      this.evict(greediest);
    }
  }

  forget(consumer: T): void {
    const counted = this.counted.get(consumer);
    if (counted) this.heldBytes[counted.kind] -= counted.bytes;
    this.counted.delete(consumer);
  }

  private greediestOf(kind: PartyKind): T {
    const bytesOf = (consumer: T) => {
      const counted = this.counted.get(consumer);
      return counted?.kind === kind ? counted.bytes : 0;
    };
    return ofHeaviestParty(this.counted.keys(), bytesOf).reduce((most, one) =>
      bytesOf(one) > bytesOf(most) ? one : most,
    );
  }
}
