import { caught } from '../async/caught.ts';
import { Collection, type DocumentStore } from '../state/documents.ts';
import { StateUnavailable } from '../state/state.ts';
import { type CallSummary, companyOf, type Stay, stayScope } from './history-tables.ts';
import type { RecordTables } from './record-tables.ts';

/** Bounds the work of naming a long list of bans. */
const CALLS_SEARCHED = 50;
/** Any replica may prune the call that a name came from. */
const SEARCH_KEPT_MS = 300_000;

/** It keeps the rank that it had as a record, so that what a replica brings late can still be merged in. */
interface Ranked<Value> {
  id: string;
  rank: string;
  value: Value;
}

/** All that is known of one call. `record.id` is its number. */
export interface CallHistory {
  record: Ranked<CallSummary>;
  stays: Ranked<Stay>[];
}

const bare = <Value>({ id, rank, value }: Ranked<Value>) => ({ id, rank, value });

/** Ids sort as text. */
export const documentIdOf = (call: string) => call.padStart(10, '0');

/** Undefined if `held` has all of it. */
export function withNews(held: CallHistory | undefined, news: Partial<CallHistory>): CallHistory | undefined {
  const record = news.record && news.record.rank > (held?.record.rank ?? '') ? bare(news.record) : held?.record;
  const stays = new Map(held?.stays.map((stay) => [stay.id, stay]));
  const newer = news.stays?.filter(({ id, rank }) => rank > (stays.get(id)?.rank ?? '')) ?? [];
  if (!record || (record === held?.record && newer.length === 0)) return undefined;
  for (const stay of newer) stays.set(stay.id, bare(stay));
  return { record, stays: [...stays.values()] };
}

/** Reads no document, so that it can be asked as an event arrives. */
export function hasMetSince(records: RecordTables, address: string, start: number): boolean {
  const meetings = [...records.within('callRecord', address).values()].filter(({ value }) =>
    companyOf(value).includes('meeting'),
  );
  return [records.get('lastSeen', address, 'meeting') ?? 0, ...meetings.map(({ value }) => value.seenAt)].some(
    (at) => at >= start,
  );
}

/** A call is records while it goes on, and one document once it is over. This reads both. */
export class PastCalls {
  readonly documents: Collection<CallHistory>;
  /** What a room's documents call each key that was sought. By its `lastSeen`, which the next document replaces. */
  private searched = new WeakMap<object, Map<string, string | undefined>>();
  private searchedSince = 0;

  constructor(
    private readonly records: RecordTables,
    store: DocumentStore,
  ) {
    this.documents = new Collection(store, 'call');
  }

  /** A room that is forgotten loses its count of calls, and its history goes with that. */
  isForgotten(address: string, call: string): boolean {
    const { records } = this;
    return Number(call) >= (records.get('callsEnded', address, '') ?? 0) && !records.get('call', address, call);
  }

  /** The names that these keys last went by. Moderators poll for them, so the store's answer is kept a while. */
  async namesOf(address: string, keys: string[]): Promise<Map<string, string | undefined>> {
    const { records } = this;
    const calls = [...records.within('callRecord', address).keys()].map(Number).sort((one, other) => other - one);
    const stays = calls.slice(0, CALLS_SEARCHED).map((call) => records.within('stay', stayScope(address, call)));
    const recent = (key: string) => stays.find((some) => some.get(key)?.value.name)?.get(key)?.value.name;
    if (Math.abs(Date.now() - this.searchedSince) > SEARCH_KEPT_MS) {
      [this.searched, this.searchedSince] = [new WeakMap(), Date.now()];
    }
    const lastSeen = records.within('lastSeen', address).get('anyone');
    const older = (lastSeen && this.searched.get(lastSeen)) ?? new Map<string, string | undefined>();
    const sought = new Set(keys.filter((key) => !recent(key) && !older.has(key)));
    if (lastSeen && sought.size > 0) {
      this.searched.set(lastSeen, older);
      // A list without a name is better than no list.
      await caught(this.search(address, sought, older), StateUnavailable);
    }
    return new Map(keys.map((key) => [key, recent(key) ?? older.get(key)]));
  }

  private async search(address: string, sought: Set<string>, found: Map<string, string | undefined>): Promise<void> {
    let searched = 0;
    for await (const { stays } of this.of(address)) {
      for (const { id, value } of stays) if (value.name && sought.delete(id)) found.set(id, value.name);
      if (sought.size === 0 || ++searched === CALLS_SEARCHED) break;
    }
    for (const key of sought) found.set(key, undefined);
  }

  /** Newest first. Throws StateUnavailable. */
  async *of(address: string): AsyncIterable<CallHistory> {
    const { records } = this;
    // Taken before the documents are read, so that a call which is moved meanwhile is in one or the other.
    const inMemory = [...records.within('callRecord', address).values()]
      .sort((one, other) => Number(one.id) - Number(other.id))
      .map((record) => ({ record, stays: [...records.within('stay', stayScope(address, record.id)).values()] }));
    for await (const { value: stored } of this.documents.walk(address)) {
      const { id } = stored.record;
      yield* inMemory.splice(inMemory.findLastIndex(({ record }) => Number(record.id) <= Number(id)) + 1).reverse();
      const same = inMemory.at(-1)?.record.id === id ? inMemory.pop() : undefined;
      if (same) yield withNews(stored, same) ?? stored;
      else if (!this.isForgotten(address, id)) yield stored;
    }
    yield* inMemory.reverse();
  }
}
