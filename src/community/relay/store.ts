import type { Catalog } from '../../catalog/catalog.ts';
import { writtenAt } from '../../catalog/record-tables.ts';
import { MONTH, type RecordEvent } from '../../catalog/table.ts';
import type { Entry } from '../../catalog/tables.ts';
import type { CatalogWriter } from '../../catalog/writer.ts';
import { expirationOf, type NostrEvent, nowSeconds } from '../../nostr/event.ts';
import { eventFootprint } from '../../nostr/footprint.ts';
import { Kind } from '../../nostr/kinds.ts';
import type { Version } from '../../nostr/latest-events.ts';
import { EventIndex, newestFirst } from './event-index.ts';
import { Limits } from './limits.ts';
import type { Query } from './query.ts';

/** Presence is sent every 30 s. */
const PRESENCE_MS = 300_000;
/** Past this, the rest of the space is kept for members' profiles. */
const CROWDED_BYTES = Limits.storedBytes / 2;

function eventIn(entry: Entry): NostrEvent | undefined {
  if (entry.table === 'profile') return entry.value.event ?? undefined;
  return entry.table === 'deletion' ? entry.value : undefined;
}

/** The relay's events: the catalog's own, profiles and deletions as records, and presence in memory. */
export class RelayStore {
  /** Gets each new event, whether it came from a client, another relay or another replica. */
  onEvent: (event: NostrEvent) => void = () => {};
  private readonly index = new EventIndex();
  /** By author, the oldest first. */
  private readonly presences = new Map<string, { event: NostrEvent; heardAt: number }>();
  /** Profiles by author, and deletions by id. */
  private readonly stored = { profile: new Map<string, NostrEvent>(), deletion: new Map<string, NostrEvent>() };
  private storedBytes = 0;
  private presenceBytes = 0;

  constructor(
    private readonly catalog: Catalog,
    private readonly writer: CatalogWriter,
  ) {}

  onVersion(_address: string, version: Version | undefined, previous: Version | undefined): void {
    this.replace(previous?.event, version?.event);
  }

  onRecord(entry: Entry, change: RecordEvent): void {
    if (entry.table !== 'profile' && entry.table !== 'deletion') return;
    const [events, key] = [this.stored[entry.table], entry.id || entry.scope];
    const [before, event] = [events.get(key), change === 'removed' ? undefined : eventIn(entry)];
    if (event) events.set(key, event);
    else events.delete(key);
    this.storedBytes += eventFootprint(event) - eventFootprint(before);
    this.replace(before, event);
  }

  /** The newest matches that the reader may see. `pace` is awaited between steps. */
  find(query: Query, mayRead: (event: NostrEvent) => boolean, pace: () => unknown): Promise<NostrEvent[]> {
    return this.index.find(query, (event) => isCurrent(event) && mayRead(event), pace);
  }

  holds(event: NostrEvent): boolean {
    return this.index.has(event);
  }

  /** The date and id that the next profile must beat. */
  profileOf(pubkey: string) {
    return this.catalog.records.get('profile', pubkey, '');
  }

  hasSpaceFor(event: NostrEvent, isMembersProfile: boolean): boolean {
    const replaced = event.kind === Kind.profile ? this.stored.profile.get(event.pubkey) : undefined;
    const growth = eventFootprint(event) - eventFootprint(replaced);
    return growth <= 0 || this.storedBytes + growth <= (isMembersProfile ? Limits.storedBytes : CROWDED_BYTES);
  }

  /** With no event, the profile is deleted up to that date. */
  setProfile(pubkey: string, createdAt: number, event: NostrEvent | null): void {
    this.writer.note({ table: 'profile', scope: pubkey, id: '', value: { createdAt, event } });
  }

  addDeletion(event: NostrEvent): void {
    const held = this.catalog.records.within('deletion', event.pubkey);
    if (held.has(event.id)) return;
    const oldestFirst = [...held.values()].sort((one, other) => newestFirst(other.value, one.value));
    this.writer.discard(oldestFirst.slice(0, 1 - Limits.deletionsPerAuthor));
    this.writer.note({ table: 'deletion', scope: event.pubkey, id: event.id, value: event });
  }

  /** False for one that is held or outdated. Within one second the later arrival wins, so that no raised hand is lost. */
  addPresence(event: NostrEvent): boolean {
    const held = this.presences.get(event.pubkey)?.event;
    if (held && (held.id === event.id || held.created_at > event.created_at)) return false;
    if (held) this.dropPresence(held);
    this.presences.set(event.pubkey, { event, heardAt: performance.now() });
    this.presenceBytes += eventFootprint(event);
    this.prunePresences();
    this.replace(undefined, event);
    return true;
  }

  prune(belongs: (pubkey: string) => boolean): void {
    const { records, time } = this.catalog;
    const oldBefore = time.now() - MONTH;
    const isOld = (entry: Entry) => writtenAt(entry) < oldBefore;
    // A slip in a setting, which leaves no community served, must not cost everyone their profile.
    if (this.catalog.served().length > 0) {
      const isCrowded = this.storedBytes > CROWDED_BYTES;
      const isSpare = (entry: Entry) => (isCrowded || isOld(entry)) && !belongs(entry.scope);
      this.writer.discard([...records.entries('profile')].filter(isSpare));
    }
    this.prunePresences();
  }

  private prunePresences(): void {
    for (const { event, heardAt } of this.presences.values()) {
      if (this.presenceBytes <= Limits.allPresenceBytes && performance.now() - heardAt <= PRESENCE_MS) return;
      this.dropPresence(event);
    }
  }

  private dropPresence(event: NostrEvent): void {
    this.presences.delete(event.pubkey);
    this.presenceBytes -= eventFootprint(event);
    this.index.remove(event);
  }

  private replace(before: NostrEvent | undefined, event: NostrEvent | undefined): void {
    if (event === before) return;
    if (before) this.index.remove(before);
    if (!event) return;
    this.index.add(event);
    if (isCurrent(event)) this.onEvent(event);
  }
}

export function isCurrent(event: NostrEvent): boolean {
  return (expirationOf(event) ?? Number.POSITIVE_INFINITY) > nowSeconds();
}
