import type { Catalog } from '../../catalog/catalog.ts';
import { writtenAt } from '../../catalog/mark-tables.ts';
import type { Entry } from '../../catalog/tables.ts';
import type { CatalogWriter } from '../../catalog/writer.ts';
import { expirationOf, type NostrEvent, nowSeconds, sizeOf } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { Limits } from './limits.ts';
import { matches, type Query } from './messages.ts';

const MONTH = 30 * 86_400;
/** Presence is sent every 30 s. */
const PRESENCE_MS = 300_000;

const newestFirst = (one: NostrEvent, other: NostrEvent) =>
  other.created_at - one.created_at || Number(one.id > other.id) - Number(one.id < other.id);

function eventIn(entry: Entry): NostrEvent | undefined {
  if (entry.table === 'profile') return entry.value.event ?? undefined;
  return entry.table === 'deletion' ? entry.value : undefined;
}

/** The relay's events: the catalog's own, profiles and deletions as marks, and presence in memory. */
export class RelayStore {
  /** Gets each new event, whether it came from a client, another relay or another replica. */
  onEvent: (event: NostrEvent) => void = () => {};
  private readonly presences = new Map<string, { event: NostrEvent; heardAt: number }>();
  private readonly sizes = new Map<string, number>();
  private storedBytes = 0;

  constructor(
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
  ) {
    catalog.events.listen({
      onVersion: (_address, version, previous) => {
        if (version?.event && version.event !== previous?.event) this.announce(version.event);
      },
    });
    catalog.marks.listen((entry, change) => {
      if (entry.table !== 'profile' && entry.table !== 'deletion') return;
      const event = change === 'removed' ? undefined : eventIn(entry);
      const key = `${entry.scope}:${entry.id}`;
      this.storedBytes += (event ? sizeOf(event) : 0) - (this.sizes.get(key) ?? 0);
      if (!event) return void this.sizes.delete(key);
      this.sizes.set(key, sizeOf(event));
      this.announce(event);
    });
  }

  /** The newest matches that the reader may see. */
  find(query: Query, mayRead: (event: NostrEvent) => boolean): NostrEvent[] {
    const found: NostrEvent[] = [];
    if (query.limit === 0) return found;
    const candidates = [...this.ofKinds(query)].filter((event) => matches(query, event)).sort(newestFirst);
    for (const event of candidates) {
      if (isCurrent(event) && mayRead(event) && found.push(event) >= query.limit) break;
    }
    return found;
  }

  /** The date and id that the next profile must beat. */
  profileOf(pubkey: string) {
    return this.catalog.marks.get('profile', pubkey, '');
  }

  hasSpaceFor(event: NostrEvent): boolean {
    const replaced = event.kind === Kind.profile ? (this.sizes.get(`${event.pubkey}:`) ?? 0) : 0;
    return this.storedBytes - replaced + sizeOf(event) <= Limits.storedBytes;
  }

  /** With no event, the profile is deleted up to that date. */
  setProfile(pubkey: string, createdAt: number, event: NostrEvent | null): void {
    this.writer.note({ table: 'profile', scope: pubkey, id: '', value: { createdAt, event } });
  }

  addDeletion(event: NostrEvent): void {
    const held = this.catalog.marks.within('deletion', event.pubkey);
    if (held.has(event.id)) return;
    const oldestFirst = [...held.values()].sort((one, other) => newestFirst(other.value, one.value));
    this.writer.discard(oldestFirst.slice(0, 1 - Limits.deletionsPerAuthor));
    this.writer.note({ table: 'deletion', scope: event.pubkey, id: event.id, value: event });
  }

  /** False for one that is held or outdated. Within one second the later arrival wins, so that no raised hand is lost. */
  addPresence(event: NostrEvent): boolean {
    const held = this.presences.get(event.pubkey)?.event;
    if (held && (held.id === event.id || held.created_at > event.created_at)) return false;
    this.presences.delete(event.pubkey);
    const [oldest] = this.presences.keys();
    if (oldest !== undefined && this.presences.size >= Limits.presences) this.presences.delete(oldest);
    this.presences.set(event.pubkey, { event, heardAt: performance.now() });
    this.announce(event);
    return true;
  }

  prune(belongs: (pubkey: string) => boolean): void {
    const { marks, time } = this.catalog;
    const isOld = (entry: Entry) => time.now() - writtenAt(entry) > MONTH;
    this.writer.discard([...marks.entries('deletion')].filter(isOld));
    // A slip in a setting, which leaves no community served, must not cost everyone their profile.
    if (this.catalog.served().length > 0) {
      this.writer.discard([...marks.entries('profile')].filter((entry) => isOld(entry) && !belongs(entry.scope)));
    }
    for (const [pubkey, { heardAt }] of this.presences) {
      if (performance.now() - heardAt > PRESENCE_MS) this.presences.delete(pubkey);
    }
  }

  private announce(event: NostrEvent): void {
    if (isCurrent(event)) this.onEvent(event);
  }

  private *ofKinds({ kinds, authors }: Query): Iterable<NostrEvent> {
    const { events, marks, definitions, lists, rooms } = this.catalog;
    const wants = (kind: number) => kinds?.has(kind) ?? true;
    const held = [
      [Kind.community, definitions.values()],
      [Kind.list, lists],
      [Kind.room, rooms],
    ] as const;
    for (const [kind, addresses] of held) {
      for (const address of wants(kind) ? addresses : []) yield* [events.version(address)?.event ?? []].flat();
    }
    for (const table of ['profile', 'deletion'] as const) {
      for (const author of wants(Kind[table]) ? (authors ?? marks.scopes(table)) : []) {
        for (const entry of marks.within(table, author).values()) yield* [eventIn(entry) ?? []].flat();
      }
    }
    if (wants(Kind.presence)) for (const { event } of this.presences.values()) yield event;
  }
}

export function isCurrent(event: NostrEvent): boolean {
  return (expirationOf(event) ?? Number.POSITIVE_INFINITY) > nowSeconds();
}
