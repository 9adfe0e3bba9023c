import { addressOf, parseAddress } from '../nostr/address.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { chunks, MAX_AUTHORS, MAX_TAG_VALUES, type ReadOptions, readAll } from '../nostr/paging.ts';
import type { Filter, RelaySession } from '../nostr/relay-session.ts';
import type { Intake } from './intake.ts';

/** Keeps a filter's frame under strfry's 128 KiB, whatever `d` people choose. */
const MAX_QUERIED_ADDRESS_LENGTH = 600;

const unique = (values: string[]) => [...new Set(values)].sort();

export function isQueryable(address: string): boolean {
  return Buffer.byteLength(JSON.stringify(address)) <= MAX_QUERIED_ADDRESS_LENGTH;
}

/** The filter for addresses of one kind. It may match other pairs of the same authors and `d`s too. */
export function addressFilter(addresses: string[]): Filter {
  const parts = addresses.flatMap((address) => parseAddress(address) ?? []);
  const filter = { kinds: [parts[0]?.kind ?? 0], authors: unique(parts.map(({ pubkey }) => pubkey)) };
  // An event with no `d` tag has the empty one, but no `#d` filter finds it.
  return parts.every(({ d }) => d !== '') && addresses.every(isQueryable)
    ? { ...filter, '#d': unique(parts.map(({ d }) => d)) }
    : filter;
}

export function addressChunks(addresses: Iterable<string>): string[][] {
  const all = [...addresses].sort();
  return chunks(all, all[0]?.startsWith(`${Kind.community}:`) ? MAX_AUTHORS : MAX_TAG_VALUES);
}

/** The reads of definitions, lists, rooms and their deletions. Each throws if the relay does not answer. */
export class CommunityReads {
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
