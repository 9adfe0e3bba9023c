import type { Intake } from '../catalog/intake.ts';
import { addressOf, parseAddress } from '../nostr/address.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { chunks, MAX_TAG_VALUES, readAll } from '../nostr/paging.ts';
import { despiteRefusals, PartlyRefused } from '../nostr/refusals.ts';
import type { Filter, RelaySession } from '../nostr/relay-session.ts';
import { subjectOf } from '../protocol/continuation.ts';
import { addressFilter, deletionFilters } from './address-filters.ts';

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

  /** Reads addresses of one kind, and tells of those that the relay lacks. A refused one is not among them. */
  async addresses(addresses: string[], onLacking: (address: string) => void = () => {}): Promise<void> {
    const unanswered = new Set(addresses);
    const onPage = async (events: NostrEvent[]) => {
      await this.take(events);
      for (const event of events) unanswered.delete(addressOf(event));
      return unanswered.size === 0;
    };
    try {
      if (await readAll(this.session, addressFilter(addresses), { onPage, signal: this.signal }))
        for (const address of unanswered) onLacking(address);
    } catch (error) {
      if (error instanceof PartlyRefused && error.isRestComplete) {
        const isRefused = (address: string) => error.refusals.has(parseAddress(address)?.pubkey ?? '');
        for (const address of unanswered) if (!isRefused(address)) onLacking(address);
      }
      throw error;
    }
  }

  /** A deletion carries no `h`, so it is sought by its target. `areExpected`: they are about to be offered. */
  deletionsOf(events: NostrEvent[], areExpected = false): Promise<void> {
    return despiteRefusals(chunks(events, MAX_TAG_VALUES), (targets) => {
      const onPage = (deletions: NostrEvent[]) => {
        for (const deletion of deletions) this.intake.offerDeletion(deletion, areExpected ? targets : []);
      };
      const ids = targets.map(({ id }) => id);
      const sources = targets.flatMap((target) => this.intake.sourcesOf(subjectOf(target)));
      const filters = chunks(sources, MAX_TAG_VALUES).flatMap((addresses) => deletionFilters(addresses, ids));
      return despiteRefusals(filters, (filter) => readAll(this.session, filter, { onPage, signal: this.signal }));
    });
  }

  /** Some relays go on serving a deleted event, so its deletion is looked for before it counts. */
  private async take(events: NostrEvent[]): Promise<undefined> {
    const news = events.filter((event) => this.intake.wouldKeep(event));
    try {
      await this.deletionsOf(news, true);
    } finally {
      for (const event of news) this.intake.offer(event);
      for (const event of events) this.onSeen(addressOf(event), event);
    }
  }
}
