import { Pump } from '../../async/pump.ts';
import type { DueQueue } from '../../catalog/due-queue.ts';
import type { Feature } from '../../catalog/feature.ts';
import type { Followers } from '../../catalog/followers.ts';
import type { CatalogParts } from '../../catalog/parts.ts';
import { DAY } from '../../catalog/table.ts';
import type { EntryOf } from '../../catalog/tables.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { chunks } from '../../nostr/paging.ts';
import type { LogPage } from '../../protocol/types.ts';
import { Collection } from '../../state/documents.ts';
import { LOG_SECONDS, type LogLine, merged, surplusFinder } from './entries.ts';

const PRUNING = 'log';
export const LOG_PAGE = 50;
/** Of each action that no admin did: in the store, and in memory while documents cannot be written. */
export const MAX_UNVOUCHED = { stored: 10_000, held: 2000 };
/** Entries that come together are moved together. */
const MOVE_DELAY_MS = 1000;
const BATCH = 50;

export interface LogParts extends CatalogParts<'catalog' | 'writer' | 'state' | 'log'> {
  community: string;
  due: DueQueue;
}

/** Moves the log's entries out of memory, holds it to its time and its limits, and reads it. */
export class LogKeeper implements Feature {
  readonly followers: Followers = {
    wakers: [{ onRecord: ({ table }, event) => table === 'logEntry' && event !== 'removed' && this.moveSoon() }],
  };
  readonly documents: Collection<LogLine>;
  private readonly stopping = new AbortController();
  private readonly mover: Pump;
  private timer: NodeJS.Timeout | undefined;
  private movedSincePruning = 0;

  constructor(
    private readonly parts: LogParts,
    private readonly maxUnvouched = MAX_UNVOUCHED,
  ) {
    this.documents = new Collection(parts.state, 'log');
    const onError = (error: unknown) => parts.log.warn({ reason: String(error) }, 'log not moved');
    this.mover = new Pump(() => this.move(), { onError, firstRetryMs: 5000, maxRetryMs: 60_000 });
    parts.due.jobs.set(PRUNING, (_id, signal) => this.prune(signal));
  }

  tidy(): Promise<void> {
    return this.mover.wake();
  }

  async stop(): Promise<void> {
    clearTimeout(this.timer);
    this.stopping.abort();
    this.mover.stop();
    await this.mover.wake();
  }

  /** The entries that are still records, the newest first. */
  held(): EntryOf<'logEntry'>[] {
    const { catalog, community } = this.parts;
    return [...catalog.records.within('logEntry', community).values()].sort((a, b) => (a.id < b.id ? 1 : -1));
  }

  /** Throws StateUnavailable. */
  async page(before: string | undefined): Promise<LogPage> {
    // Taken before the documents are read, so that an entry which is moved meanwhile is in one or the other.
    const held = this.held().filter(({ id }) => before === undefined || id < before);
    const lines = new Map(held.slice(0, LOG_PAGE + 1).map(({ id, value }) => [id, value]));
    let read = 0;
    for await (const { id, value } of this.documents.walk(this.parts.community, before)) {
      lines.set(id, merged(value, lines.get(id)));
      if (++read > LOG_PAGE) break;
    }
    const found = [...lines]
      .filter(([, { at }]) => at > nowSeconds() - LOG_SECONDS)
      .sort(([a], [b]) => (a < b ? 1 : -1));
    const shown = found.slice(0, LOG_PAGE);
    return {
      entries: shown.map(([, { unvouched: _unvouched, ...entry }]) => entry),
      next: (found.length > LOG_PAGE && shown.at(-1)?.[0]) || null,
    };
  }

  private moveSoon(): void {
    if (this.timer || this.stopping.signal.aborted) return;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      void this.mover.wake();
    }, MOVE_DELAY_MS).unref();
  }

  /** An entry leaves memory only once its document is stored, so a kill loses nothing. */
  private async move(): Promise<void> {
    const { catalog, writer, state, due } = this.parts;
    const { signal } = this.stopping;
    if (!state.loaded) return;
    const isSurplus = surplusFinder(catalog.time.now(), this.maxUnvouched.held);
    writer.discard(this.held().filter(({ value }) => isSurplus(value)));
    for (const batch of chunks(this.held().reverse(), BATCH)) {
      signal.throwIfAborted();
      const some = batch.filter((entry) => catalog.records.holds(entry));
      await Promise.all(
        some.map(({ scope, id, value }) => this.documents.update(scope, id, (stored) => merged(value, stored))),
      );
      due.dueBy(PRUNING, '', nowSeconds() + DAY);
      writer.discard(some.filter((entry) => catalog.records.holds(entry)));
      this.movedSincePruning += some.length;
    }
    // A flood does not wait for the date.
    if (this.movedSincePruning >= this.maxUnvouched.stored) await this.prune(signal);
  }

  private async prune(signal: AbortSignal): Promise<number | undefined> {
    const isSurplus = surplusFinder(this.parts.catalog.time.now(), this.maxUnvouched.stored);
    const drops: Parameters<typeof this.documents.drop>[0][] = [];
    const drop = () => Promise.all(drops.splice(0).map((document) => this.documents.drop(document)));
    let isEmpty = true;
    for await (const document of this.documents.walk()) {
      signal.throwIfAborted();
      if (!isSurplus(document.value)) isEmpty = false;
      else if (drops.push(document) === BATCH) await drop();
    }
    await drop();
    this.movedSincePruning = 0;
    return isEmpty ? undefined : nowSeconds() + DAY;
  }
}
