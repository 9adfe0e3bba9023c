import { HOUR } from '../../catalog/table.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { Collection, type DocumentStore } from '../../state/documents.ts';
import { StateUnavailable } from '../../state/state.ts';

/** By key, in Unix seconds. */
type Sightings = Record<string, number>;

/** Keys that begin alike share a document, so that neither a sweep nor a list needs one for each. */
const shardOf = (key: string) => key.slice(0, 2);

/** When each device was last used, to within an hour. A request only notes it in memory, and a sweep stores it. */
export class LastUsed {
  private readonly documents: Collection<Sightings>;
  private readonly unstored = new Map<string, number>();
  private seenThisHour = new Set<string>();
  private hour = 0;

  constructor(
    store: DocumentStore,
    private readonly isDevice: (key: string) => boolean,
  ) {
    this.documents = new Collection(store, 'seen');
  }

  note(key: string): void {
    const now = nowSeconds();
    const hour = Math.floor(now / HOUR);
    if (hour !== this.hour) [this.hour, this.seenThisHour] = [hour, new Set()];
    if (this.seenThisHour.has(key) || !this.isDevice(key)) return;
    this.seenThisHour.add(key);
    this.unstored.set(key, now);
  }

  /** Throws StateUnavailable. */
  async of(keys: string[]): Promise<Map<string, number>> {
    const seen = new Map<string, number>();
    for (const [shard, some] of byShard(keys)) {
      const unstored = some.map((key) => this.unstored.get(key) ?? 0);
      const stored = (await this.documents.get('', shard))?.value;
      for (const [index, key] of some.entries()) {
        const at = Math.max(stored?.[key] ?? 0, unstored[index] ?? 0);
        if (at > 0) seen.set(key, at);
      }
    }
    return seen;
  }

  /** What cannot be stored now waits for the next sweep. */
  async store(): Promise<void> {
    try {
      for (const [shard, keys] of byShard([...this.unstored.keys()])) await this.storeShard(shard, keys);
    } catch (error) {
      if (!(error instanceof StateUnavailable)) throw error;
    }
  }

  private async storeShard(shard: string, keys: string[]): Promise<void> {
    const news = keys.map((key) => [key, this.unstored.get(key) ?? 0] as const);
    await this.documents.update('', shard, (held = {}) => {
      const merged = { ...held, ...Object.fromEntries(news.filter(([key, at]) => at > (held[key] ?? 0))) };
      return Object.fromEntries(Object.entries(merged).filter(([key]) => this.isDevice(key)));
    });
    for (const [key, at] of news) if (this.unstored.get(key) === at) this.unstored.delete(key);
  }
}

function byShard(keys: string[]): Map<string, string[]> {
  const shards = new Map<string, string[]>();
  for (const key of keys) {
    const shard = shards.get(shardOf(key));
    if (shard) shard.push(key);
    else shards.set(shardOf(key), [key]);
  }
  return shards;
}
