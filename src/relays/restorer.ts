import { SharedCalls } from '../async/shared-calls.ts';
import type { Intake } from '../catalog/intake.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { readAll } from '../nostr/paging.ts';
import type { RelayWatcher } from '../nostr/watcher.ts';
import { subjectOf } from '../protocol/continuation.ts';
import { deletionFilters } from './address-filters.ts';

/**
 * Brings back an event that was dropped as expired by a clock that was ahead. Its tombstone may stand for a deletion
 * instead, so every relay must first answer that it has none. Until then, each sweep that meets the event tries again.
 */
export class Restorer {
  private readonly attempts = new SharedCalls<void>();

  constructor(
    private readonly intake: Pick<Intake, 'offerDeletion' | 'restore' | 'sourcesOf'>,
    private readonly watchersOf: (address: string) => RelayWatcher[],
  ) {}

  consider(event: NostrEvent): Promise<void> {
    return this.attempts.run(event.id, async () => {
      const watchers = this.watchersOf(subjectOf(event));
      const answers = await Promise.all(watchers.map((watcher) => this.readDeletions(watcher, event)));
      if (answers.length > 0 && answers.every(Boolean)) this.intake.restore(event);
    });
  }

  /** False unless the relay has given all that it has. */
  private async readDeletions({ session }: RelayWatcher, event: NostrEvent): Promise<boolean> {
    if (!session) return false;
    const onPage = (deletions: NostrEvent[]) => {
      for (const deletion of deletions) this.intake.offerDeletion(deletion);
    };
    const reads = deletionFilters(this.intake.sourcesOf(subjectOf(event)), [event.id]).map((filter) =>
      readAll(session, filter, { onPage }).catch(() => false),
    );
    return (await Promise.all(reads)).every(Boolean);
  }
}
