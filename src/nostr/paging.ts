import { matchFilter } from 'nostr-tools/filter';
import type { NostrEvent } from './event.ts';
import { fitsFilter, halves, LIST_FIELDS, type ListField, widened } from './filters.ts';
import { fieldAtFault, PartlyRefused } from './refusals.ts';
import { isRefusal, type RelayError } from './relay-error.ts';
import type { Filter, Page, RelaySession } from './relay-session.ts';

export { chunks } from './filters.ts';

/** What the strictest relays allow in one filter. */
export const MAX_AUTHORS = 500;
export const MAX_TAG_VALUES = 100;
const PAGE_LIMIT = 500;
/** No relay is known to cap results lower, so a smaller page is never taken for a full one. */
const SMALLEST_CAP = 10;

export interface ReadOptions {
  /** Gets each page, which may repeat events. Returns true to end the read, having found all that it wants. */
  onPage(events: NostrEvent[]): unknown;
  maxPages?: number | undefined;
  signal?: AbortSignal | undefined;
  /** A refused tag value is not sought through a wider filter, because the refusal means that we may not read it. */
  heedRefusals?: boolean;
}

interface Part {
  filter: Filter;
  /** The field that got the filter refused which this one is a part of. */
  suspect?: ListField | undefined;
}

/** One filter, read in as many parts as the relay's limits and refusals make necessary. */
class Read {
  private readonly pending: Part[] = [];
  private readonly refusals = new Map<string, RelayError>();
  /** A refusal that `onPage` met in reads of its own. */
  private laterRefusal: RelayError | undefined;
  private isComplete = true;
  private isWidened = false;

  constructor(
    private readonly session: RelaySession,
    private readonly filter: Filter,
    private readonly options: ReadOptions,
  ) {}

  async run(): Promise<boolean> {
    this.pending.push({ filter: this.withoutLongValues() });
    let pagesLeft = this.options.maxPages ?? 500;
    for (let part = this.pending.pop(); part; part = this.pending.pop()) {
      if (pagesLeft === 0) {
        this.isComplete = false;
        break;
      }
      const page = await this.ask(part);
      if (!page) continue;
      // A page that only a refusal made necessary is not one of the allowance.
      if (!part.suspect) pagesLeft--;
      if (await this.deliver(page.events)) return true;
      if (!page.finished && page.events.length > 0) this.queueOlder(part.filter, page.events);
    }
    if (this.laterRefusal) throw this.laterRefusal;
    if (this.refusals.size > 0) throw new PartlyRefused(this.refusals, this.isComplete);
    return this.isComplete;
  }

  private withoutLongValues(): Filter {
    let { filter } = this;
    for (const field of LIST_FIELDS) {
      const wider = !this.options.heedRefusals && filter[field]?.some((value) => !fitsFilter(value));
      if (wider) filter = widened(filter, field) ?? filter;
    }
    this.isWidened = filter !== this.filter;
    return filter;
  }

  /** Undefined if it was refused, and what can be asked in its place is queued. */
  private async ask({ filter, suspect }: Part): Promise<Page | undefined> {
    const { signal, heedRefusals } = this.options;
    try {
      return await this.session.query({ ...filter, limit: PAGE_LIMIT }, signal);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      // Down to one value, the field is sought afresh: another may be at fault as well.
      const field = suspect && halves(filter, suspect) ? suspect : await fieldAtFault(this.session, filter, signal);
      if (!field) throw error;
      const parts = halves(filter, field);
      const wider = heedRefusals ? undefined : widened(filter, field);
      if (parts) this.pending.push(...parts.map((half) => ({ filter: half, suspect: field })));
      else if (wider) this.queueWider(wider);
      else this.refusals.set(filter[field]?.[0] ?? '', error);
      return undefined;
    }
  }

  /** Last, so that the narrow reads are not held up by it. Several refused values share one. */
  private queueWider(wider: Filter): void {
    this.isWidened = true;
    const text = JSON.stringify(wider);
    if (!this.pending.some(({ filter }) => JSON.stringify(filter) === text)) this.pending.unshift({ filter: wider });
  }

  private async deliver(events: NostrEvent[]): Promise<boolean> {
    const wanted = this.isWidened ? events.filter((event) => matchFilter(this.filter, event)) : events;
    try {
      return (await this.options.onPage(wanted)) === true && !this.laterRefusal;
    } catch (error) {
      if (!isRefusal(error)) throw error;
      // The values that it names are another filter's.
      this.laterRefusal ??= error instanceof PartlyRefused ? error.first : error;
      return false;
    }
  }

  private queueOlder(filter: Filter, events: NostrEvent[]): void {
    const oldest = events.reduce((time, event) => Math.min(time, event.created_at), Number.POSITIVE_INFINITY);
    const mayBeFull = events.length >= this.session.largestPage;
    if (mayBeFull && oldest !== filter.until) {
      // The page may have ended in the middle of its oldest second.
      this.pending.push({ filter: { ...filter, until: oldest } });
      return;
    }
    // `until: 0` reads as "no bound" on some relays.
    if (oldest > (filter.since ?? 1)) this.pending.push({ filter: { ...filter, until: oldest - 1 } });
    if (!mayBeFull || events.length < SMALLEST_CAP) return;
    const field = LIST_FIELDS.findLast((name) => (filter[name]?.length ?? 0) > 1);
    const narrower = field && halves({ ...filter, since: oldest }, field);
    if (narrower) this.pending.push(...narrower.map((half) => ({ filter: half })));
    else this.isComplete = false;
  }
}

/**
 * Reads every stored event that matches, whatever the relay's result limit. Resolves to false when some may be
 * left: the pages ran out, or one second holds more than a page and the filter cannot be narrowed.
 * If the relay refuses some of the filter's values, it reads the rest and then throws PartlyRefused.
 */
export function readAll(session: RelaySession, filter: Filter, options: ReadOptions): Promise<boolean> {
  return new Read(session, filter, options).run();
}
