import type { NostrEvent } from './event.ts';
import type { Filter, RelaySession } from './relay-session.ts';

/** What the strictest relays allow in one filter. */
export const MAX_AUTHORS = 500;
export const MAX_TAG_VALUES = 100;
const PAGE_LIMIT = 500;
/** No relay is known to cap results lower, so a smaller page is never taken for a full one. */
const SMALLEST_CAP = 10;
const LIST_FIELDS = ['authors', '#h', '#d', '#a', '#e'] as const;

export function chunks<T>(values: Iterable<T>, size: number): T[][] {
  const all = [...values];
  return Array.from({ length: Math.ceil(all.length / size) }, (_, index) =>
    all.slice(index * size, (index + 1) * size),
  );
}

export interface ReadOptions {
  /** Gets each page, which may repeat events. Returns true to end the read, having found all that it wants. */
  onPage(events: NostrEvent[]): unknown;
  maxPages?: number | undefined;
  signal?: AbortSignal | undefined;
}

function halves(filter: Filter): Filter[] | undefined {
  for (const field of LIST_FIELDS) {
    const values = filter[field] ?? [];
    if (values.length > 1)
      return chunks(values, Math.ceil(values.length / 2)).map((half) => ({ ...filter, [field]: half }));
  }
  return undefined;
}

/**
 * Reads every stored event that matches, whatever the relay's result limit. Resolves to false when some may be
 * left: the pages ran out, or one second holds more than a page and the filter cannot be narrowed.
 */
export async function readAll(session: RelaySession, filter: Filter, options: ReadOptions): Promise<boolean> {
  let pagesLeft = options.maxPages ?? 500;
  let complete = true;
  const pending = [filter];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (pagesLeft-- === 0) return false;
    const { events, finished } = await session.query({ ...next, limit: PAGE_LIMIT }, options.signal);
    if ((await options.onPage(events)) === true) return true;
    if (finished || events.length === 0) continue;

    const oldest = events.reduce((time, event) => Math.min(time, event.created_at), Number.POSITIVE_INFINITY);
    const mayBeFull = events.length >= session.largestPage;
    if (mayBeFull && oldest !== next.until) {
      // The page may have ended in the middle of its oldest second.
      pending.push({ ...next, until: oldest });
      continue;
    }
    // `until: 0` reads as "no bound" on some relays.
    if (oldest > (next.since ?? 1)) pending.push({ ...next, until: oldest - 1 });
    if (mayBeFull && events.length >= SMALLEST_CAP) {
      const narrower = halves({ ...next, since: oldest });
      if (narrower) pending.push(...narrower);
      else complete = false;
    }
  }
  return complete;
}
