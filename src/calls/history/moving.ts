import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Catalog } from '../../catalog/catalog.ts';
import type { CatalogParts } from '../../catalog/parts.ts';
import { writtenAt } from '../../catalog/record-tables.ts';
import { HOUR } from '../../catalog/table.ts';
import type { Change, EntryOf } from '../../catalog/tables.ts';
import { chunks } from '../../nostr/paging.ts';
import { documentIdOf, type PastCalls, withNews, withStays } from './past-calls.ts';
import { companyOf } from './stays.ts';

/** Records that are moved, or dropped, in one turn of the loop. */
const BATCH = 250;

export interface HistoryParts extends CatalogParts<'catalog' | 'writer'> {
  past: PastCalls;
  /** Ends the work at its next step. */
  signal: AbortSignal;
}

interface Leaving {
  address: string;
  call: string;
  record: EntryOf<'callRecord'> | undefined;
  stays: EntryOf<'stay'>[];
}

type IsOver = (record: EntryOf<'callRecord'>) => boolean;

function* leavingCalls({ records, time }: Catalog, isOver: IsOver): Iterable<Leaving> {
  for (const record of records.entries('callRecord')) {
    if (isOver(record)) yield { address: record.scope, call: record.id, ...withStays(records, record) };
  }
  for (const scope of records.scopes('stay')) {
    const [call, address] = [scope.slice(0, scope.indexOf(' ')), scope.slice(scope.indexOf(' ') + 1)];
    if (records.get('callRecord', address, call)) continue;
    // A replica may hear of a stay before it hears of its call.
    const stays = [...records.within('stay', scope).values()].filter((stay) => time.now() - writtenAt(stay) > HOUR);
    if (stays.length > 0) yield { address, call, record: undefined, stays };
  }
}

/** What `hasMetSince` and the timekeeper must still know once these calls have left memory. */
function lastSeenOf(calls: Leaving[]): Change[] {
  return calls.flatMap(({ address: scope, record }) =>
    record ? companyOf(record.value).map((id) => ({ table: 'lastSeen', scope, id, value: record.value.seenAt })) : [],
  );
}

/** A call leaves memory only once its document is stored, and its stays go first. So a kill anywhere loses nothing. */
async function move({ catalog, writer, past, signal }: HistoryParts, calls: Leaving[]): Promise<void> {
  signal.throwIfAborted();
  await Promise.all(
    calls.map(({ address, call, record, stays }) =>
      past.documents.update(address, documentIdOf(call), (held) =>
        withNews(held, { stays, ...(record && { record }) }),
      ),
    ),
  );
  await writer.commit(lastSeenOf(calls));
  const entries = calls.flatMap(({ record, stays }) => [...stays, ...(record ? [record] : [])]);
  for (const some of chunks(entries, BATCH)) {
    signal.throwIfAborted();
    writer.discard(some.filter((entry) => catalog.records.holds(entry)));
    await Promise.all([writer.settled(), nextTurn()]);
  }
}

/** Turns the calls that are over into documents. All of format 1's history goes this way. Throws StateUnavailable. */
export async function moveHistory(parts: HistoryParts, isOver: IsOver): Promise<void> {
  let [batch, size] = [[] as Leaving[], 0];
  for (const call of leavingCalls(parts.catalog, isOver)) {
    batch.push(call);
    // A document costs about as much as five records.
    size += call.stays.length + 5;
    if (size < BATCH) continue;
    await move(parts, batch);
    [batch, size] = [[], 0];
  }
  await move(parts, batch);
}
