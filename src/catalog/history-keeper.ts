import type { Logger } from 'pino';
import { currentCall } from '../access/call.ts';
import { StateUnavailable } from '../state/state.ts';
import type { Feature } from './feature.ts';
import type { Followers } from './followers.ts';
import { type HistoryParts, moveHistory } from './history-moving.ts';
import { pruneHistory } from './history-pruning.ts';
import type { CallRecord } from './history-tables.ts';
import { HOUR } from './table.ts';

interface KeeperParts extends Omit<HistoryParts, 'signal'> {
  keptSeconds: number;
  /** LiveKit answers. Until then, a call that seems to have lapsed may turn out to have gone on. */
  seesCalls(): boolean;
  log: Logger;
}

/** Moves each call out of memory once it is over, and holds the history to its time and its limits. */
export class HistoryKeeper implements Feature {
  readonly followers: Followers;
  private readonly stopping = new AbortController();
  private working: Promise<void> | undefined;
  /** By the proven time. Pruning reads the whole history, so it waits until there may be something to drop. */
  private pruneAt = 0;

  constructor(private readonly parts: KeeperParts) {
    const onRecord = ({ table }: { table: string }, event: string) => {
      if (event === 'removed' && ['callRecord', 'call', 'callsEnded'].includes(table)) this.pruneAt = 0;
    };
    this.followers = { wakers: [{ onRecord }] };
  }

  onSynced(): void {
    void this.work((parts) => this.move(parts, false));
  }

  tidy(): Promise<void> {
    const { catalog, keptSeconds, seesCalls } = this.parts;
    return this.work(async (parts) => {
      await this.move(parts, seesCalls());
      const now = catalog.time.now();
      if (now < this.pruneAt) return;
      // Who is a member changes too, and so whose share a stay is in.
      this.pruneAt = now + HOUR;
      const oldest = await pruneHistory(parts, now - keptSeconds);
      this.pruneAt = Math.min(this.pruneAt, oldest + keptSeconds);
    });
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.working;
  }

  private move(parts: HistoryParts, hasLooked: boolean): Promise<void> {
    const { catalog, keptSeconds } = this.parts;
    const now = catalog.time.now();
    const endedIn = (address: string) =>
      hasLooked ? currentCall(catalog, address, now).number : (catalog.records.get('callsEnded', address, '') ?? 0);
    // The next look at its room closes the stays that are open. A room that has been deleted gets none.
    const isClosed = (address: string, { occupied, seenAt, watchedAt = 0 }: CallRecord) =>
      !occupied ||
      (hasLooked && catalog.event(address, now) === 'ended') ||
      now - Math.max(seenAt, watchedAt) >= Math.min(HOUR, keptSeconds);
    return moveHistory(parts, ({ scope, id, value }) => Number(id) < endedIn(scope) && isClosed(scope, value));
  }

  /** One at a time. What fails is done again after the next sweep. */
  private work(job: (parts: HistoryParts) => Promise<void>): Promise<void> {
    const { signal } = this.stopping;
    this.working ??= job({ ...this.parts, signal })
      .catch((error) => {
        this.pruneAt = 0;
        const level = error instanceof StateUnavailable ? 'warn' : 'error';
        if (!signal.aborted) this.parts.log[level]({ reason: String(error.message) }, 'history not tidied');
      })
      .finally(() => {
        this.working = undefined;
      });
    return this.working;
  }
}
