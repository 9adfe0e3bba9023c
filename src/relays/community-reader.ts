import { communityAddress, parseCommunity } from '../access/community.ts';
import type { Missing } from '../access/decision.ts';
import { adminsOf } from '../access/group.ts';
import { listedKeys } from '../access/parsed.ts';
import { resolveRoom } from '../access/resolve-room.ts';
import { isRoomAddress, parseRoom } from '../access/room.ts';
import { isWorthLookingUp } from '../access/room-plan.ts';
import { BEFORE_ANY_EXPIRY } from '../access/world.ts';
import type { Served } from '../catalog/catalog.ts';
import { addressOf, parseAddress } from '../nostr/address.ts';
import { isAuthentic, type NostrEvent, nowSeconds } from '../nostr/event.ts';
import { fitsFilter } from '../nostr/filters.ts';
import { Kind } from '../nostr/kinds.ts';
import { chunks, MAX_AUTHORS, MAX_TAG_VALUES } from '../nostr/paging.ts';
import { despiteRefusals } from '../nostr/refusals.ts';
import type { Filter, RelaySession } from '../nostr/relay-session.ts';
import type { Chore, Reader } from '../nostr/watcher.ts';
import { originalOf, subjectOf } from '../protocol/continuation.ts';
import { addressChunks, addressFilter } from './address-filters.ts';
import { EventFetcher } from './event-fetcher.ts';
import type { ReaderParts } from './reader-parts.ts';

/** Past this many pages of a community's rooms, strangers are crowding them, and they are read by author instead. */
const PAGES_BY_COMMUNITY = 12;
const PAGES_OF_ANYONE = 100;

/** What to ask a relay about communities: their definitions, lists, rooms, deletions and raised hands. */
export class CommunityReader implements Reader {
  /** For a hinted relay, the communities that name it. A configured relay is asked about all. */
  scope: ReadonlySet<string> | undefined;
  /** The held addresses that this sweep has met. The others are looked up directly. */
  private readonly seen = new Set<string>();

  constructor(
    private readonly url: string,
    private readonly parts: ReaderParts,
    readonly prepare: Reader['prepare'],
  ) {}

  onSweep(): void {
    this.seen.clear();
  }

  onLiveEvent(event: NostrEvent): void {
    const { intake, onPresence } = this.parts;
    if (event.kind === Kind.deletion) intake.offerDeletion(event);
    else if (event.kind === Kind.presence) onPresence(event);
    else {
      intake.offer(event);
      this.noteSeen(event);
    }
  }

  topics(): Record<string, Filter[]> {
    const communities = this.communities();
    const keys = chunks(communities.map(({ pubkey }) => pubkey).sort(), MAX_TAG_VALUES);
    const definitions = this.watchesEveryDefinition()
      ? [{ kinds: [Kind.community] }]
      : addressChunks(this.definitions()).map(addressFilter);
    const lists = addressChunks(this.parts.catalog.sourcesOf('list', communities)).map(addressFilter);
    const sourcesOf = (address: string) => this.parts.intake.sourcesOf(address);
    const sources = this.heldEvents().map(subjectOf).flatMap(sourcesOf);
    const authors = [...new Set(sources.flatMap((address) => parseAddress(address)?.pubkey ?? []))].sort();
    const inCall = this.parts.roomsInCall().filter((address) => isRoomAddress(address) && this.covers(address));
    const [calls = []] = addressChunks(inCall);
    const named = [...new Set([...calls, ...calls.map(this.heldFrom, this)])]
      .filter(fitsFilter)
      .slice(0, MAX_TAG_VALUES);
    // Stored events are paged through separately, so these ask for none.
    const live = (filters: Filter[]) => filters.map((filter) => ({ ...filter, limit: 0 }));
    return {
      members: live([...definitions, ...lists]),
      rooms: live(keys.map((chunk) => ({ kinds: [Kind.room], '#h': chunk }))),
      deletions: live(chunks(authors, MAX_AUTHORS).map((chunk) => ({ kinds: [Kind.deletion], authors: chunk }))),
      // Only edufeed's presence has `h`; and a room published again without ours must not go on unnoticed.
      calls: [
        ...(named.length > 0 ? [{ kinds: [Kind.presence], '#a': named, limit: 200 }] : []),
        ...(calls.length > 0 ? [{ ...addressFilter(calls), limit: 200 }] : []),
      ],
      presence: live(keys.map((chunk) => ({ kinds: [Kind.presence], '#h': chunk }))),
    };
  }

  /** Stage by stage, since each says what the next should ask for. */
  chores(isDone: (key: string) => boolean): Chore[] {
    const stages = [this.definitionChores, this.listChores, this.roomChores, this.deletionChores, this.absenceChores];
    for (const stage of stages) {
      const chores = stage.call(this, isDone);
      if (chores.length > 0) return chores;
    }
    return [];
  }

  covers(address: string): boolean {
    const { scope } = this;
    const { catalog } = this.parts;
    if (!scope) return true;
    if (!isRoomAddress(address)) {
      return this.definitions().includes(address) || catalog.sourcesOf('list', this.communities()).has(address);
    }
    const room = resolveRoom(catalog, address, BEFORE_ANY_EXPIRY);
    return !room || room.communities.some((key) => scope.has(key));
  }

  async lookUp(session: RelaySession, missing: Missing, signal: AbortSignal): Promise<void> {
    const { catalog } = this.parts;
    const onSeen = (address: string, event: NostrEvent) => {
      this.noteSeen(event);
      if (event.kind !== Kind.community || catalog.events.version(address)) return;
      const namesUs = parseCommunity(event).operatorUrls.includes(catalog.policy.operatorUrl);
      if (!namesUs && isAuthentic(event)) catalog.turnAway(address, 'names_another_operator');
    };
    const fetcher = new EventFetcher(session, this.parts.intake, onSeen, signal);
    if ('address' in missing) await fetcher.addresses(this.parts.intake.sourcesOf(missing.address));
    else
      await fetcher.matching({ kinds: [Kind.room], '#h': [missing.community], '#d': [missing.d] }, PAGES_BY_COMMUNITY);
  }

  private definitionChores(isDone: (key: string) => boolean): Chore[] {
    const chores = addressChunks(this.definitions().filter((address) => !isDone(address))).map((keys) => ({
      keys,
      run: (session: RelaySession) => this.fetcher(session).addresses(keys),
    }));
    if (!this.watchesEveryDefinition() || isDone('definitions')) return chores;
    const readEvery = (session: RelaySession) =>
      this.fetcher(session).matching({ kinds: [Kind.community] }, PAGES_OF_ANYONE);
    return [...chores, { keys: ['definitions'], run: readEvery }];
  }

  private listChores(isDone: (key: string) => boolean): Chore[] {
    const lists = [...this.parts.catalog.sourcesOf('list', this.communities())].filter((address) => !isDone(address));
    return addressChunks(lists).map((keys) => ({ keys, run: (session) => this.readDirectly(session, keys) }));
  }

  /** A newcomer's earlier rooms were ignored as a stranger's, so rooms are read again when there may be one. */
  private roomChores(isDone: (key: string) => boolean): Chore[] {
    const { catalog, gains } = this.parts;
    const versionOf = (address: string) => {
      const group = catalog.group(address);
      return group ? `${group.members?.id}${group.admins?.id}` : gains.lastAt(address);
    };
    const keyOf = ({ pubkey, sources, open }: Served) =>
      `rooms:${pubkey}:${open}:${sources.map(({ address }) => versionOf(address))}`;
    const unread = this.communities().filter((community) => !isDone(keyOf(community)));
    return chunks(unread, MAX_TAG_VALUES).map((chunk) => ({
      keys: chunk.map(keyOf),
      run: (session) => this.readRooms(this.fetcher(session), chunk),
    }));
  }

  private deletionChores(isDone: (key: string) => boolean): Chore[] {
    const isClosedRoom = (event: NostrEvent) => event.kind === Kind.room && parseRoom(event).status === 'closed';
    const unread = this.heldEvents().filter((event) => !isDone(event.id) && !isClosedRoom(event));
    return chunks(unread, MAX_TAG_VALUES).map((events) => ({
      keys: events.map(({ id }) => id),
      run: (session) => this.fetcher(session).deletionsOf(events),
    }));
  }

  private absenceChores(isDone: (key: string) => boolean): Chore[] {
    const { catalog } = this.parts;
    if (isDone('absence')) return [];
    const run = async (session: RelaySession) => {
      const unseen = [...catalog.rooms].filter(
        (address) =>
          !this.seen.has(address) && isWorthLookingUp(catalog, address, nowSeconds()) && this.covers(address),
      );
      await despiteRefusals(addressChunks(unseen), (addresses) => this.readDirectly(session, addresses));
    };
    return [{ keys: ['absence'], run }];
  }

  private readDirectly(session: RelaySession, addresses: string[]): Promise<void> {
    const onLacking = (source: string) => this.parts.absence.lackedAt(this.url, originalOf(source));
    return this.fetcher(session).addresses(addresses.map(this.heldFrom, this), onLacking);
  }

  /** Where the version that is held was published: a room's may be by another device than the one that made it. */
  private heldFrom(address: string): string {
    const event = this.parts.catalog.events.version(address)?.event;
    return event ? addressOf(event) : address;
  }

  private async readRooms(fetcher: EventFetcher, communities: Served[]): Promise<void> {
    const kinds = [Kind.room];
    if (await fetcher.matching({ kinds, '#h': communities.map(({ pubkey }) => pubkey) }, PAGES_BY_COMMUNITY)) return;
    await despiteRefusals(communities, async (community) => {
      const filter = { kinds, '#h': [community.pubkey] };
      const members = chunks(this.membersOf(community), MAX_AUTHORS);
      await despiteRefusals(members, (authors) => fetcher.matching({ ...filter, authors }));
      if (community.open) await fetcher.matching(filter, PAGES_OF_ANYONE);
    });
  }

  private membersOf({ pubkey, sources }: Served): Set<string> {
    const { catalog } = this.parts;
    const members = new Set([pubkey]);
    for (const { address } of sources) {
      const group = catalog.group(address);
      const list = group ? group.members : catalog.events.version(address)?.event;
      for (const key of list ? listedKeys(list) : []) members.add(key);
      for (const key of group ? adminsOf(group).keys() : []) members.add(key);
    }
    return members;
  }

  private fetcher(session: RelaySession): EventFetcher {
    return new EventFetcher(session, this.parts.intake, (_address, event) => this.noteSeen(event));
  }

  /** An event that we would have kept, had it been real, shows nothing. */
  private noteSeen(event: NostrEvent): void {
    const { catalog, intake } = this.parts;
    const address = subjectOf(event);
    if (catalog.events.isNews(event) || !intake.sourcesOf(address).includes(addressOf(event))) return;
    this.seen.add(address);
    this.parts.absence.sawAt(this.url, address);
  }

  private watchesEveryDefinition(): boolean {
    return this.parts.catalog.policy.authorized.size === 0;
  }

  private communities(): Served[] {
    return this.parts.catalog.served().filter(({ pubkey }) => this.scope?.has(pubkey) ?? true);
  }

  private definitions(): string[] {
    const { catalog } = this.parts;
    if (this.watchesEveryDefinition()) return catalog.served().map(({ pubkey }) => communityAddress(pubkey));
    return [...(this.scope ?? catalog.policy.authorized)].map(communityAddress);
  }

  private heldEvents(): NostrEvent[] {
    const { catalog } = this.parts;
    const rooms = [...catalog.rooms].filter((address) => this.covers(address));
    const addresses = [...this.definitions(), ...catalog.sourcesOf('list', this.communities()), ...rooms];
    return addresses.flatMap((address) => catalog.events.version(address)?.event ?? []);
  }
}
