import type { RecordTables } from '../../catalog/record-tables.ts';
import type { EntryOf } from '../../catalog/tables.ts';
import { Collection, type DocumentStore } from '../../state/documents.ts';
import { type CallSummary, companyOf, type Stay, stayScope } from './stays.ts';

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

/** A call that is still in memory. */
export function withStays(records: RecordTables, record: EntryOf<'callRecord'>) {
  return { record, stays: [...records.within('stay', stayScope(record.scope, record.id)).values()] };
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

  constructor(
    readonly records: RecordTables,
    store: DocumentStore,
  ) {
    this.documents = new Collection(store, 'call');
  }

  /** A room that is forgotten loses its count of calls, and its history goes with that. */
  isForgotten(address: string, call: string): boolean {
    const { records } = this;
    return Number(call) >= (records.get('callsEnded', address, '') ?? 0) && !records.get('call', address, call);
  }

  /** Newest first. Throws StateUnavailable. */
  async *of(address: string): AsyncIterable<CallHistory> {
    const { records } = this;
    // Taken before the documents are read, so that a call which is moved meanwhile is in one or the other.
    const inMemory = [...records.within('callRecord', address).values()]
      .sort((one, other) => Number(one.id) - Number(other.id))
      .map((record) => withStays(records, record));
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
