import type { ItemVersion, Replica, State, StoredItem } from '../../../src/state/state.ts';
import { clock } from './clock.ts';

/** From one replica's write to another's hearing of it. */
const LAG_MS = 20;

/** What outlives the processes, and what they share. */
export class Store {
  readonly claims = new Map<string, { by: State; until: number }>();
  /** Those that are running. */
  readonly replicas = new Set<Replica>();

  constructor(readonly records = new Map<string, StoredItem>()) {}
}

/** One process's hold on the store. */
export class MemoryState implements State {
  readonly problem = undefined;
  loaded = false;
  private replica: Replica;

  constructor(
    private readonly store: Store,
    readonly shared: boolean,
  ) {}

  async start(replica: Replica): Promise<void> {
    for (const item of [...this.store.records.values()]) replica.merge(item);
    this.replica = replica;
    this.store.replicas.add(replica);
    this.loaded = true;
    replica.onSynced();
  }

  async write(items: StoredItem[]): Promise<void> {
    const news = items.filter(({ key, rank }) => rank > this.rankAt(key));
    for (const { key, rank, value } of news) this.store.records.set(key, { key, rank, value });
    this.tellOthers(news, (other, item) => other.merge(item));
  }

  async commit(items: StoredItem[], basis: ItemVersion[]): Promise<boolean> {
    if (this.shared && basis.some(({ key, rank }) => this.rankAt(key) > rank)) return false;
    await this.write(items);
    return true;
  }

  async drop(versions: ItemVersion[]): Promise<void> {
    const dropped = versions.filter(({ key, rank }) => this.rankAt(key) <= rank && this.store.records.delete(key));
    this.tellOthers(dropped, (other, version) => other.forget(version));
  }

  async readDocuments(from: string, below: string, limit: number): Promise<StoredItem[]> {
    const found = [...this.store.records.values()].filter(({ key }) => key >= from && key < below);
    return found.sort((one, other) => (one.key < other.key ? 1 : -1)).slice(0, limit);
  }

  async claim(name: string, ms: number): Promise<boolean> {
    const held = this.store.claims.get(name);
    if (this.shared && held && held.by !== this && Date.now() < held.until) return false;
    this.store.claims.set(name, { by: this, until: Date.now() + ms });
    return true;
  }

  async catchUp(): Promise<void> {
    if (this.shared) await clock.sleep(LAG_MS);
  }

  useHeader = () => 'first' as const;
  throttle = () => 0;
  close = async () => {};

  private rankAt(key: string): string {
    return this.store.records.get(key)?.rank ?? '';
  }

  private tellOthers<T>(changes: T[], tell: (other: Replica, change: T) => void): void {
    for (const other of this.store.replicas) {
      if (other === this.replica) continue;
      clock.after(LAG_MS, () => {
        for (const change of changes) tell(other, change);
      });
    }
  }
}
