import { currentCall } from '../../access/call.ts';
import type { DueQueue } from '../../catalog/due-queue.ts';
import type { Feature } from '../../catalog/feature.ts';
import type { Follower, Followers } from '../../catalog/followers.ts';
import type { CatalogParts } from '../../catalog/parts.ts';
import { HOUR } from '../../catalog/table.ts';
import type { EntryOf } from '../../catalog/tables.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { StateUnavailable } from '../../state/state.ts';
import { type HistoryParts, moveHistory } from './moving.ts';
import { withStays } from './past-calls.ts';
import { pruneHistory } from './pruning.ts';

const PRUNING = 'history';
/** Pruning reads the whole history, so calls that end within this of each other share one. */
const PRUNE_DELAY_SECONDS = 600;
const MIN_LAPSE_SECONDS = 600;

interface KeeperParts extends Omit<HistoryParts, 'signal'>, CatalogParts<'settings' | 'log'> {
  due: DueQueue;
  keptSeconds: number;
  /** Whether LiveKit has answered for all of that long. */
  hasSeenCallsFor(seconds: number): boolean;
}

/** Moves each call out of memory once it is over for good, and holds the history to its time and its limits. */
export class HistoryKeeper implements Feature {
  readonly followers: Followers;
  private readonly stopping = new AbortController();
  private moving: Promise<void> | undefined;

  constructor(private readonly parts: KeeperParts) {
    parts.due.jobs.set(PRUNING, (_id, signal) => this.prune(signal));
    const onRecord: Follower['onRecord'] = ({ table }, event) => {
      if (event === 'removed' && table === 'callRecord') this.pruneIn(PRUNE_DELAY_SECONDS);
      // Its room has been forgotten.
      if (event === 'removed' && table === 'callsEnded') this.pruneIn(0);
    };
    this.followers = { wakers: [{ onRecord }] };
  }

  onSynced(): void {
    // HISTORY_DAYS may have been lowered.
    if (this.hasDocuments()) this.pruneIn(0);
    void this.move();
  }

  tidy(): Promise<void> {
    // A date from a clock that was ahead must not put it off.
    if (this.hasDocuments()) this.pruneIn(HOUR);
    this.endLapsedCalls();
    this.dropExpired();
    return this.move();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.moving;
  }

  private hasDocuments(): boolean {
    return this.parts.catalog.records.scopes('lastSeen').length > 0;
  }

  private pruneIn(seconds: number): void {
    this.parts.due.dueBy(PRUNING, '', nowSeconds() + seconds);
  }

  private async prune(signal: AbortSignal): Promise<number | undefined> {
    const expiredAt = this.parts.catalog.time.now() - this.parts.keptSeconds;
    const oldest = await pruneHistory({ ...this.parts, signal }, expiredAt);
    // Hourly at least: who is a member changes, and so whose share a stay is in.
    return Number.isFinite(oldest) ? nowSeconds() + Math.min(HOUR, oldest - expiredAt) : undefined;
  }

  /** Someone who came back within the grace, unseen, takes a call up again. After two sweeps there is nobody like that. */
  private endLapsedCalls(): void {
    const { catalog, writer, settings, hasSeenCallsFor } = this.parts;
    const twoSweeps = 2 * settings.reaperInterval;
    if (!hasSeenCallsFor(twoSweeps)) return;
    const longAgo = catalog.time.now() - Math.max(MIN_LAPSE_SECONDS, twoSweeps);
    for (const scope of catalog.records.scopes('callRecord')) {
      const value = currentCall(catalog, scope, longAgo).number;
      if (value > this.endedIn(scope)) writer.note({ table: 'callsEnded', scope, id: '', value });
    }
  }

  private endedIn(address: string): number {
    return this.parts.catalog.records.get('callsEnded', address, '') ?? 0;
  }

  /** What has expired in memory is never written, so it goes even while documents cannot be. */
  private dropExpired(): void {
    const { catalog, writer, keptSeconds } = this.parts;
    const now = catalog.time.now();
    for (const call of [...catalog.records.entries('callRecord')]) {
      const { scope, id, value } = call;
      if (now - value.seenAt < keptSeconds || Number(id) >= currentCall(catalog, scope, now).number) continue;
      writer.discard([...withStays(catalog.records, call).stays, call]);
    }
  }

  /** One at a time. What fails is done again after the next sweep. */
  private move(): Promise<void> {
    const { catalog, log } = this.parts;
    const [now, { signal }] = [catalog.time.now(), this.stopping];
    // The next look at its room closes the stays that are open. One that gets no look waits an hour.
    const isOver = ({ scope, id, value: { occupied, seenAt, watchedAt = 0 } }: EntryOf<'callRecord'>) =>
      Number(id) < this.endedIn(scope) && (!occupied || now - Math.max(seenAt, watchedAt) >= HOUR);
    this.moving ??= moveHistory({ ...this.parts, signal }, isOver)
      .catch((error) => {
        const level = error instanceof StateUnavailable ? 'warn' : 'error';
        if (!signal.aborted) log[level]({ reason: String(error.message) }, 'history not moved');
      })
      .finally(() => {
        this.moving = undefined;
      });
    return this.moving;
  }
}
