import { matchFilter } from 'nostr-tools/filter';
import { finalizeEvent } from 'nostr-tools/pure';
import { MAX_FUTURE_SECONDS } from '../catalog/intake.ts';
import type { Draft } from '../community/signer.ts';
import { addressOf } from '../nostr/address.ts';
import { isAuthentic, type NostrEvent, nowSeconds, sizeOf, tagValues } from '../nostr/event.ts';
import { deletedAddresses, LatestEvents } from '../nostr/latest-events.ts';
import { publicOnly } from '../nostr/network.ts';
import { chunks, MAX_TAG_VALUES, readAll } from '../nostr/paging.ts';
import { PartlyRefused } from '../nostr/refusals.ts';
import { isRefusal } from '../nostr/relay-error.ts';
import { type Filter, RelayError, RelaySession, type SessionOptions } from '../nostr/relay-session.ts';
import { addressFilter, deletionFilters } from '../relays/address-filters.ts';
import type { Signer } from './client-settings.ts';
import { isInternal } from './hosts.ts';
import { CommandError, printNote } from './terminal.ts';

const MAX_HINTS = 10;
const COMMON_SIZE_LIMIT = 64 << 10;

export function describeRelayError(error: unknown): string {
  if (!(error instanceof RelayError)) throw error;
  return error.detail ? `${error.message}, saying "${error.detail}"` : error.message;
}

/** The relays that one command reads and publishes to, and the verified events that it has read from them. */
export class RelaySet {
  readonly events = new LatestEvents();
  /** The relays that failed, and why. What they hold is unknown, which is not the same as nothing. */
  private readonly problems = new Map<string, string>();
  private readonly sessions = new Map<string, RelaySession>();
  /** By event id: the relays that have shown it or taken it. */
  private readonly foundOn = new Map<string, Set<string>>();

  private constructor(
    readonly urls: string[],
    private readonly secretKey: Uint8Array | undefined,
    private readonly stored: NostrEvent[],
  ) {}

  /** `secretKey` answers relays that ask who is there. `stored`, the operator's copies, are read as one more relay. */
  static async use<T>(
    urls: string[],
    secretKey: Uint8Array | undefined,
    work: (relays: RelaySet) => Promise<T>,
    stored: NostrEvent[] = [],
  ) {
    const relays = new RelaySet(urls, secretKey, stored);
    try {
      await Promise.all(urls.map((url) => relays.connect(url, { secretKey })));
      return await work(relays);
    } finally {
      for (const session of relays.sessions.values()) session.close();
    }
  }

  /** A set-up on private addresses, where what an event names may be on one too. */
  get isLocal(): boolean {
    return this.urls.some(isInternal);
  }

  get reachable(): string[] {
    return [...this.sessions.keys()];
  }

  get unread(): string[] {
    return [...this.problems.keys()];
  }

  relaysWith({ id }: NostrEvent): string[] {
    return [...(this.foundOn.get(id) ?? [])];
  }

  /** Of the events that were read, those that only the operator's state has. */
  lost(): NostrEvent[] {
    return this.stored.filter((event) => this.event(addressOf(event))?.id === event.id && !this.foundOn.has(event.id));
  }

  /** How to reach a relay that an event names. */
  optionsForHint(url: string): SessionOptions | undefined {
    const { secretKey } = this;
    if (this.isLocal) return { secretKey };
    return url.startsWith('wss://') && !isInternal(url) ? { secretKey, lookup: publicOnly() } : undefined;
  }

  /** Adds the relays that a definition names: the operator reads them too, so the newest list may be there. */
  async follow(hints: string[]): Promise<void> {
    const added = hints.filter((url) => !this.sessions.has(url) && !this.problems.has(url)).slice(0, MAX_HINTS);
    await Promise.all(
      added.map(async (url) => {
        const options = this.optionsForHint(url);
        if (options) await this.connect(url, options);
      }),
    );
  }

  event(address: string): NostrEvent | undefined {
    const event = this.events.get(address, nowSeconds());
    return event === 'ended' ? undefined : event;
  }

  /** Reads addresses of one kind. */
  async readAddresses(addresses: string[]): Promise<void> {
    for (const chunk of chunks(addresses, MAX_TAG_VALUES)) {
      await this.readEvents(addressFilter(chunk), (event) => chunk.includes(addressOf(event)));
    }
    await this.readDeletions(addresses);
  }

  /** Returns the addresses of the wanted events. */
  async readMatching(filter: Filter, isWanted: (event: NostrEvent) => boolean): Promise<string[]> {
    const addresses = await this.readEvents(filter, isWanted);
    await this.readDeletions(addresses);
    return addresses;
  }

  /** Publishes the next version of a replaceable event. One relay's OK is enough. */
  async publish(draft: Draft, signer: Signer, date = nowSeconds()): Promise<NostrEvent> {
    const address = addressOf({ ...draft, pubkey: signer.pubkey });
    const createdAt = Math.max(date, (this.events.version(address)?.createdAt ?? 0) + 1);
    if (createdAt > nowSeconds() + MAX_FUTURE_SECONDS) {
      throw new CommandError(
        `Nothing was changed: the present version is dated ${createdAt - nowSeconds()} seconds ahead of this clock.`,
        'A later one would be ignored. Check the clock, or wait.',
      );
    }
    const { kind, tags, content } = draft;
    // A secret key in hex looks just like a public one.
    if (JSON.stringify([tags, content]).toLowerCase().includes(Buffer.from(signer.secretKey).toString('hex'))) {
      throw new CommandError('Nothing was published: one of the keys given is your own secret key. Use your npub.');
    }
    const event = finalizeEvent({ kind, tags, content, created_at: createdAt }, signer.secretKey);
    if ((await this.send(event)) === 0) {
      const isLarge = sizeOf(event) > COMMON_SIZE_LIMIT;
      const advice = isLarge
        ? ' It is over 64 KiB, which many refuse: use a relay that allows more, or several lists.'
        : '';
      throw new CommandError(`No relay took the event.${advice}`);
    }

    this.events.add(event);
    await this.readEvents(addressFilter([address]), (found) => addressOf(found) === address).catch(() => {});
    if (this.events.version(address)?.id === event.id) return event;
    throw new CommandError('Another version was published at the same moment, and replaced this one. Try again.');
  }

  /** Returns how many relays have the event now. */
  async send(event: NostrEvent, urls = this.reachable): Promise<number> {
    const results = urls
      .flatMap((url) => this.sessions.get(url) ?? [])
      .map(async (session) => {
        try {
          await session.publish(event);
        } catch (error) {
          if (!(error instanceof RelayError && error.detail.includes('duplicate:'))) {
            printNote(`${session.url} ${describeRelayError(error)}.`);
            return false;
          }
        }
        this.noteFound(event, session.url);
        return true;
      });
    return (await Promise.all(results)).filter(Boolean).length;
  }

  private noteFound({ id }: NostrEvent, url: string): void {
    this.foundOn.set(id, (this.foundOn.get(id) ?? new Set<string>()).add(url));
  }

  private async connect(url: string, options: SessionOptions): Promise<void> {
    try {
      this.sessions.set(url, await RelaySession.open(url, options));
    } catch (error) {
      if (!(error instanceof RelayError && error.kind === 'private_address')) this.fail(url, error);
    }
  }

  /** A relay that only refused is still asked for the rest. */
  private fail(url: string, error: unknown): void {
    if (!isRefusal(error)) {
      this.sessions.get(url)?.close();
      this.sessions.delete(url);
    }
    const problem = describeRelayError(error);
    const extent = error instanceof PartlyRefused ? ' in full' : '';
    if (this.problems.get(url) !== problem) printNote(`${url} cannot be read${extent}: ${problem}.`);
    this.problems.set(url, problem);
  }

  private async query(filter: Filter, onEvent: (event: NostrEvent) => void): Promise<void> {
    const answers = [...this.sessions.values()].map(async (session) => {
      let isAnswered = false;
      const onPage = (events: NostrEvent[]) => {
        isAnswered = true;
        for (const event of events) {
          this.noteFound(event, session.url);
          onEvent(event);
        }
      };
      try {
        const isComplete = await readAll(session, filter, { onPage });
        if (!isComplete) printNote(`${session.url} holds more than it will send, so something may be missing.`);
        return true;
      } catch (error) {
        this.fail(session.url, error);
        return isAnswered && error instanceof PartlyRefused;
      }
    });
    if (!(await Promise.all(answers)).includes(true))
      throw new CommandError('No relay could be read. Nothing was changed.');
    for (const event of this.stored) if (matchFilter(filter, event)) onEvent(event);
  }

  private async readEvents(filter: Filter, isWanted: (event: NostrEvent) => boolean): Promise<string[]> {
    const addresses = new Set<string>();
    await this.query(filter, (event) => {
      if (!isWanted(event)) return;
      if (this.events.isNews(event) && isAuthentic(event)) this.events.add(event);
      addresses.add(addressOf(event));
    });
    return [...addresses];
  }

  /** Some relays go on serving what was deleted, and a new version must be dated after the deletion. */
  private async readDeletions(addresses: string[]): Promise<void> {
    const apply = (deletion: NostrEvent) => {
      if (!isAuthentic(deletion)) return;
      for (const id of tagValues(deletion, 'e')) this.events.deleteId(deletion.pubkey, id.toLowerCase());
      for (const address of deletedAddresses(deletion)) this.events.deleteAddress(address, deletion.created_at);
    };
    for (const chunk of chunks(addresses, MAX_TAG_VALUES)) {
      const ids = chunk.flatMap((address) => this.events.version(address)?.event?.id ?? []);
      for (const filter of deletionFilters(chunk, ids)) await this.query(filter, apply);
    }
  }
}
