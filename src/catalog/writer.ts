import { Pump } from '../async/pump.ts';
import { Wakeups } from '../async/wakeups.ts';
import { type LatestEvents, rankOf, type Version } from '../nostr/latest-events.ts';
import {
  type ItemVersion,
  isDocument,
  type Replica,
  type State,
  StateUnavailable,
  type StoredItem,
} from '../state/state.ts';
import type { RecordTables } from './record-tables.ts';
import type { Change, Entry, Table } from './tables.ts';

/** A record's key is the JSON of `[table, scope, id]`; an event's is `["event", address, ""]`. */
type Key = [table: Table | 'event', scope: string, id: string];

type Place = Pick<Change, 'table' | 'scope' | 'id'>;

/** What has been decided, on the strength of the records that it changes and of those in `reliesOn`. */
export interface Step {
  changes: Change[];
  reliesOn?: Place[];
}

/** Each try that fails has lost to one that was stored. */
const MAX_TRIES = 100;
/** A store that hangs must not keep a removed member in a call. */
const BRIEF_WAIT_MS = 250;

const keyOf = (...key: Key) => JSON.stringify(key);

function entryItem({ table, scope, id, rank, value }: Entry): StoredItem {
  return { key: keyOf(table, scope, id), rank, value: JSON.stringify(value) };
}

function eventItem(address: string, version: Version): StoredItem {
  return { key: keyOf('event', address, ''), rank: rankOf(version), value: JSON.stringify(version) };
}

/** Writes records, and keeps the catalog and the state the same. With no state, the catalog lives only in memory. */
export class CatalogWriter implements Replica {
  onSynced: () => void = () => {};
  /** Serialised only when written: a long list may be replaced before then. */
  private readonly unwritten = new Map<string, () => StoredItem>();
  private readonly undropped = new Map<string, string>();
  private readonly flusher = new Pump(() => this.flush(), { onError() {}, firstRetryMs: 500, maxRetryMs: 2000 });
  /** The commits under way, with their records' keys. */
  private readonly committing = new Map<Promise<unknown>, Set<string>>();
  /** The version being taken from the state, which need not be written back. */
  private incoming: Version | undefined;

  constructor(
    private readonly events: LatestEvents,
    readonly records: RecordTables,
    private readonly state: State | undefined,
  ) {
    events.listen({
      onVersion: (address, version, previous) => {
        const key = keyOf('event', address, '');
        if (!version) this.queueDrop(key, previous ? rankOf(previous) : '');
        else if (version !== this.incoming && version !== previous)
          this.queueWrite(key, () => eventItem(address, version));
      },
    });
  }

  /** Takes effect once it is stored, and not at all if that fails. Throws StateUnavailable. */
  async commit(changes: Change[]): Promise<void> {
    await this.store(changes, []);
  }

  /** Decides and commits as one step among all replicas: `decide` runs again if what it relied on has changed. */
  async transact<Decided extends Step>(decide: () => Decided): Promise<Decided> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const step = decide();
      const basis = [...step.changes, ...(step.reliesOn ?? [])].map(({ table, scope, id }) => ({
        key: keyOf(table, scope, id),
        rank: this.rankHeld(table, scope, id),
      }));
      const rivals = [...this.committing].filter(([, keys]) => basis.some(({ key }) => keys.has(key)));
      if (rivals.length > 0) await Promise.allSettled(rivals.map(([commit]) => commit));
      else if (await this.store(step.changes, basis)) return step;
      else await Promise.all([this.settled(), this.state?.catchUp()]);
    }
    throw new StateUnavailable('too many changes to one thing at once');
  }

  /** Takes effect at once, and is stored as soon as can be. */
  note(change: Change): void {
    const entry = this.records.draft(change);
    this.queueWrite(keyOf(entry.table, entry.scope, entry.id), () => entryItem(entry));
    this.records.merge(entry);
  }

  discard(entries: Iterable<Entry>): void {
    for (const entry of [...entries]) {
      this.queueDrop(keyOf(entry.table, entry.scope, entry.id), entry.rank);
      this.records.remove(entry);
    }
  }

  /** Resolves when everything so far has been stored, or could not be. */
  settled(): Promise<void> | undefined {
    return this.unwritten.size + this.undropped.size > 0 ? this.flusher.wake() : undefined;
  }

  /** As `settled`, with a short wait at most. Nobody is refused or put out before it, or a crash would take that back. */
  settledBriefly(): Promise<void> | undefined {
    const settled = this.state?.problem ? undefined : this.settled();
    return settled && new Wakeups().sleep(BRIEF_WAIT_MS, settled);
  }

  async close(): Promise<void> {
    await this.flusher.wake();
    this.flusher.stop();
  }

  merge({ key, rank, value }: StoredItem): void {
    if (isDocument({ key })) return;
    const [table, scope, id]: Key = JSON.parse(key);
    if (rank <= this.rankHeld(table, scope, id) || rank <= (this.undropped.get(key) ?? '')) return;
    if (table !== 'event') {
      this.records.merge({ table, scope, id, rank, value: JSON.parse(value) } as Entry);
      return;
    }
    const version: Version = JSON.parse(value);
    this.incoming = version;
    this.events.merge(scope, version);
    this.incoming = undefined;
  }

  /** Takes an item only if it is of one of these tables. */
  mergeFrom(tables: Key[0][], item: StoredItem): void {
    const [table]: Key = JSON.parse(item.key);
    if (tables.includes(table)) this.merge(item);
  }

  forget({ key, rank }: ItemVersion): void {
    const [table, scope, id]: Key = JSON.parse(key);
    if (this.rankHeld(table, scope, id) > rank) return;
    const entry = table === 'event' ? undefined : this.records.within(table, scope).get(id);
    if (entry) this.records.remove(entry);
    else if (table === 'event') this.events.forget(scope);
  }

  /** Records come first: a replica that had a room without its bans and invites would misjudge the people in it. */
  *itemsHeld(isWanted: (version: ItemVersion) => boolean): Iterable<StoredItem> {
    for (const table of this.records.tableNames()) {
      for (const entry of this.records.entries(table)) {
        if (isWanted({ key: keyOf(table, entry.scope, entry.id), rank: entry.rank })) yield entryItem(entry);
      }
    }
    for (const [address, version] of this.events.entries()) {
      if (isWanted({ key: keyOf('event', address, ''), rank: rankOf(version) })) yield eventItem(address, version);
    }
  }

  private async store(changes: Change[], basis: ItemVersion[]): Promise<boolean> {
    if (changes.length === 0) return true;
    const entries = changes.map((change) => this.records.draft(change));
    const items = entries.map(entryItem);
    const { state } = this;
    const commit = state?.commit ? state.commit(items, basis) : Promise.resolve(state?.write(items));
    this.committing.set(commit, new Set(items.map(({ key }) => key)));
    try {
      if ((await commit) === false) return false;
      for (const entry of entries) this.records.merge(entry);
      return true;
    } finally {
      this.committing.delete(commit);
    }
  }

  private rankHeld(...[table, scope, id]: Key): string {
    if (table !== 'event') return this.records.within(table, scope).get(id)?.rank ?? '';
    const version = this.events.version(scope);
    return version ? rankOf(version) : '';
  }

  private queueWrite(key: string, item: () => StoredItem): void {
    if (!this.state) return;
    this.unwritten.set(key, item);
    void this.flusher.wake();
  }

  private queueDrop(key: string, rank: string): void {
    if (!this.state) return;
    this.unwritten.delete(key);
    this.undropped.set(key, rank);
    void this.flusher.wake();
  }

  private async flush(): Promise<void> {
    if (this.state?.shared && this.state.problem) throw new Error(this.state.problem);
    // Drops go first, since an item may have been dropped and then made again.
    const drops = [...this.undropped].map(([key, rank]) => ({ key, rank }));
    if (drops.length > 0) await this.state?.drop(drops);
    for (const { key, rank } of drops) if (this.undropped.get(key) === rank) this.undropped.delete(key);
    const writes = [...this.unwritten];
    if (writes.length > 0) await this.state?.write(writes.map(([, item]) => item()));
    for (const [key, item] of writes) if (this.unwritten.get(key) === item) this.unwritten.delete(key);
  }
}
