import type { VersionListener } from '../nostr/latest-events.ts';
import type { Catalog } from './catalog.ts';
import type { RecordEvent, Wake } from './table.ts';
import { type Entry, wakesOf } from './tables.ts';

/** Hears of each change to the catalog as it is made, before anything else runs. */
export interface Follower extends Partial<VersionListener> {
  onRecord?(entry: Entry, event: RecordEvent, wakes: readonly Wake[]): void;
  /** The relays have said what they were being waited for. */
  onCaughtUp?(): void;
}

/** In the order in which they hear of a change. Within a stage the order must not matter. */
export interface Followers {
  /** Keep in memory what follows from the catalog. They write no state. */
  indexes?: Follower[];
  /** Store what a change settles for good, since the next may undo it before any room is looked at. */
  settlers?: Follower[];
  /** Only say what is due. */
  wakers?: Follower[];
}

const STAGES = ['indexes', 'settlers', 'wakers'] as const;

/** Passes each change in the catalog on to its followers. */
export class Changes {
  private readonly added: Followers[] = [];
  private inOrder: Follower[] = [];

  constructor({ events, records }: Catalog) {
    events.listen({
      onVersion: (address, version, previous) => {
        for (const follower of this.inOrder) follower.onVersion?.(address, version, previous);
      },
    });
    records.listen((entry, event) => {
      const wakes = wakesOf(entry, event);
      for (const follower of this.inOrder) follower.onRecord?.(entry, event, wakes);
    });
  }

  /** An index must be added before the state loads. */
  add(followers: Followers = {}): void {
    this.added.push(followers);
    this.inOrder = STAGES.flatMap((stage) => this.added.flatMap((some) => some[stage] ?? []));
  }

  tellCaughtUp(): void {
    for (const follower of this.inOrder) follower.onCaughtUp?.();
  }
}
