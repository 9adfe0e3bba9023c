import type { NostrEvent } from '../../nostr/event.ts';
import { Limits } from './limits.ts';
import { type Query, queriesFootprint } from './query.ts';

const SUBSCRIPTION_BYTES = 400;
/** An event's place among the results, and its id's among those that were sent. */
const RESULT_BYTES = 56;

export class Subscription {
  /** The ids sent so far, until the stored events have all been. */
  private sent: Set<string> | undefined = new Set();
  private readonly filtersBytes: number;

  /** `communities` are those that it was opened as a member of. Leaving any of them closes it. */
  constructor(
    readonly id: string,
    readonly queries: Query[],
    readonly wireBytes: number,
    readonly communities: string[],
  ) {
    this.filtersBytes = SUBSCRIPTION_BYTES + queriesFootprint(queries);
  }

  get heldBytes(): number {
    return this.filtersBytes + (this.sent?.size ?? 0) * RESULT_BYTES;
  }

  /** False the second time for an event that two filters find, or that arrives during the search. */
  isNew({ id }: NostrEvent): boolean {
    return !this.sent || this.sent.size < this.sent.add(id).size;
  }

  endStoredEvents(): void {
    this.sent = undefined;
  }
}

/** One connection's open subscriptions, by id. */
export class Subscriptions extends Map<string, Subscription> {
  get heldBytes(): number {
    return this.sum(({ heldBytes }) => heldBytes);
  }

  isOpen(subscription: Subscription): boolean {
    return this.get(subscription.id) === subscription;
  }

  /** Why one more of this size cannot be opened, if it cannot. */
  lackOfSpace(bytes: number): string | undefined {
    if (this.size >= Limits.subscriptions) return `blocked: too many subscriptions, ${Limits.subscriptions} at most`;
    const isOver = this.sum(({ wireBytes }) => wireBytes) + bytes > Limits.filterBytes;
    return isOver ? 'blocked: the open filters are too large, close some' : undefined;
  }

  private sum(of: (subscription: Subscription) => number): number {
    let sum = 0;
    for (const subscription of this.values()) sum += of(subscription);
    return sum;
  }
}
