import { Pump } from '../async/pump.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { RelayError, type RelaySession } from '../nostr/relay-session.ts';
import type { RelayWatcher } from '../nostr/watcher.ts';
import { addressChunks } from '../relays/address-filters.ts';
import { EventFetcher } from '../relays/event-fetcher.ts';
import type { CommunityParts } from './parts.ts';

const MAX_RETRY_MS = 15_000;

/** Not the whole event: a sweep reads every list. */
type Found = Pick<NostrEvent, 'id' | 'created_at'>;

/** Keeps one outside relay's copy of the definition and the lists current, retrying for ever. */
export class Exporter {
  /** By address: the id of the version that the relay has, or '' for none. */
  private readonly theirs = new Map<string, string>();
  private readonly pump: Pump;
  private isAwaitingSession = false;
  private problem: string | undefined;

  constructor(
    private readonly watcher: RelayWatcher,
    private readonly parts: CommunityParts,
    /** Gets each version that the relay has, not yet verified, before anything is published over it. */
    private readonly onFound: (event: NostrEvent) => void,
  ) {
    const onError = (error: unknown) => this.report(error);
    this.pump = new Pump(() => this.run(), { onError, firstRetryMs: 500, maxRetryMs: MAX_RETRY_MS });
  }

  wake(): void {
    void this.pump.wake();
  }

  /** A relay may lose what it had. */
  checkAgain(): void {
    this.theirs.clear();
    this.wake();
  }

  stop(): void {
    this.pump.stop();
  }

  private async run(): Promise<void> {
    const { events, writer, community } = this.parts;
    const { session, url } = this.watcher;
    if (!session) return this.awaitSession();
    const { definitionAddress } = events;
    const definitions = await this.readDue(session, [definitionAddress]);
    const lists = await this.readDue(session, events.ownLists());
    // The relay's definition and lists have all been looked at.
    if (!writer.records.get('relayMet', community, url)) {
      writer.note({ table: 'relayMet', scope: community, id: url, value: true });
    }
    // What was made up while another relay is unread could pass for the community's real definition.
    if (events.isWaitingForRelay() && definitions.get(definitionAddress)?.id === undefined && definitions.size > 0)
      return;

    // In this order a reader never has a definition without its lists, nor a shortened list without the others.
    const newLists = [...lists].filter(([, found]) => !found);
    const oldLists = [...lists].filter(([, found]) => found);
    const due = [...newLists, ...definitions, ...oldLists].map(([address, found]) => ({
      address,
      found,
      event: events.at(address),
    }));
    if (events.ownLists().some((address) => !lists.has(address) && this.isDue(address))) return this.wake();
    if (!definitions.has(definitionAddress) && this.isDue(definitionAddress)) return this.wake();
    for (const { address, found, event } of due) {
      if (event && event.id !== found?.id) await this.publish(session, event);
      this.theirs.set(address, event?.id ?? '');
    }
    this.problem = undefined;
  }

  private isDue(address: string): boolean {
    return this.theirs.get(address) !== (this.parts.events.at(address)?.id ?? '');
  }

  /** What the relay has at each of these addresses that may need publishing. */
  private async readDue(session: RelaySession, addresses: string[]): Promise<Map<string, Found | undefined>> {
    const due = addresses.filter((address) => this.isDue(address));
    const found = new Map<string, Found | undefined>(due.map((address) => [address, undefined]));
    const fetcher = new EventFetcher(session, this.parts.intake, (address, event) => {
      if (!found.has(address)) return;
      const { id, created_at } = event;
      if (created_at >= (found.get(address)?.created_at ?? 0)) found.set(address, { id, created_at });
      this.onFound(event);
    });
    for (const chunk of addressChunks(due)) await fetcher.addresses(chunk);
    return found;
  }

  private async publish(session: RelaySession, event: NostrEvent): Promise<void> {
    try {
      await session.publish(event);
    } catch (error) {
      if (!(error instanceof RelayError && error.detail.includes('duplicate:'))) throw error;
    }
  }

  private awaitSession(): void {
    if (this.isAwaitingSession) return;
    this.isAwaitingSession = true;
    void this.watcher.progress.sleep(MAX_RETRY_MS).then(() => {
      this.isAwaitingSession = false;
      this.checkAgain();
    });
  }

  private report(error: unknown): void {
    const { log } = this.parts;
    const relay = this.watcher.url;
    if (!(error instanceof RelayError)) log.error({ relay, err: error }, 'community not published');
    else if (this.problem !== error.message) {
      this.problem = error.message;
      log.warn({ relay, reason: error.message, detail: error.detail }, 'community not published');
    }
  }
}
