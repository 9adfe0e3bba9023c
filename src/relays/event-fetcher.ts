import type { Intake } from '../catalog/intake.ts';
import { addressOf } from '../nostr/address.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { chunks, MAX_TAG_VALUES, type ReadOptions, readAll } from '../nostr/paging.ts';
import type { Filter, RelaySession } from '../nostr/relay-session.ts';
import { addressFilter, isQueryable, unique } from './address-filters.ts';

/** Fetches stored definitions, lists and rooms, with their deletions, for the intake. Each method throws if the relay does not answer. */
export class EventFetcher {
  constructor(
    private readonly session: RelaySession,
    private readonly intake: Intake,
    private readonly onSeen: (address: string, event: NostrEvent) => void,
    private readonly signal?: AbortSignal,
  ) {}

  /** False if some events may have been missed. */
  matching(filter: Filter, maxPages?: number): Promise<boolean> {
    return readAll(this.session, filter, { onPage: (events) => this.take(events), maxPages, signal: this.signal });
  }

  /** Reads addresses of one kind, and returns those that the relay lacks. */
  async addresses(addresses: string[]): Promise<string[]> {
    const unanswered = new Set(addresses);
    const onPage = async (events: NostrEvent[]) => {
      await this.take(events);
      for (const event of events) unanswered.delete(addressOf(event));
      return unanswered.size === 0;
    };
    const complete = await readAll(this.session, addressFilter(addresses), { onPage, signal: this.signal });
    return complete ? [...unanswered] : [];
  }

  /** A deletion carries no `h`, and may name its target by address or by id alone. */
  async deletionsOf(events: NostrEvent[], areExpected = false): Promise<void> {
    for (const targets of chunks(events, MAX_TAG_VALUES)) {
      const addresses = targets.map(addressOf);
      const expected = areExpected ? new Set(addresses) : undefined;
      const options: ReadOptions = {
        signal: this.signal,
        onPage: (deletions) => {
          for (const deletion of deletions) this.intake.offerDeletion(deletion, expected);
        },
      };
      const byAuthors = { kinds: [Kind.deletion], authors: unique(targets.map(({ pubkey }) => pubkey)) };
      const queryable = unique(addresses.filter(isQueryable));
      if (queryable.length > 0) await readAll(this.session, { ...byAuthors, '#a': queryable }, options);
      await readAll(this.session, { ...byAuthors, '#e': unique(targets.map(({ id }) => id)) }, options);
    }
  }

  /** Some relays go on serving a deleted event, so its deletion is looked for before it counts. */
  private async take(events: NostrEvent[]): Promise<undefined> {
    const news = events.filter((event) => this.intake.wouldKeep(event));
    try {
      await this.deletionsOf(news, true);
    } finally {
      for (const event of news) this.intake.offer(event);
    }
    for (const event of events) this.onSeen(addressOf(event), event);
  }
}
