import type { NetworkFaultKind } from '../nostr/network.ts';

/** The newest that this Usher reads. State with no document stays in 1, so an older Usher refuses no more than it must. */
export const FORMAT_VERSION = 2;
export const RATE_WINDOW_MS = 60_000;

/** Of two items with one key, the greater rank wins, so copies can be merged in any order. Ranks are ASCII. */
export interface StoredItem {
  key: string;
  rank: string;
  /** JSON. */
  value: string;
}

export type ItemVersion = Pick<StoredItem, 'key' | 'rank'>;

/** No replica holds a document. Its key is the JSON of `["document", collection, scope, id]`. */
export const DOCUMENT_PREFIX = '["document",';

export const isDocument = ({ key }: { key: string }) => key.startsWith(DOCUMENT_PREFIX);

/** The operator's copy in memory, which is what decisions read. */
export interface Replica {
  /** Passes over a document. */
  merge(item: StoredItem): void;
  /** Another replica has dropped this item. */
  forget(version: ItemVersion): void;
  /** Everything held for which `isWanted` is true. */
  itemsHeld(isWanted: (version: ItemVersion) => boolean): Iterable<StoredItem>;
  /** The store has been loaded, or is in step again after an outage. */
  onSynced(): void;
}

export type StateFaultKind = NetworkFaultKind | 'wrong_password' | 'refuses_writes' | 'other';

/** The store cannot be reached just now. The message is safe to show anyone. */
export class StateUnavailable extends Error {
  constructor(
    message: string | undefined,
    readonly kind: StateFaultKind = 'other',
  ) {
    super(message);
  }
}

/** The store cannot be used at all. The message says why, and what to do. */
export class StateUnusable extends Error {
  constructor(
    readonly problem: string,
    readonly cure: string,
  ) {
    super(`${problem} ${cure}`);
  }
}

export type HeaderUse = 'first' | 'replayed' | 'guard_full';

/** What outlives the process, and what replicas share. Every method but `start` may throw StateUnavailable. */
export interface State {
  /** The replica has had everything that is stored, at least once. */
  readonly loaded: boolean;
  /** Other operators may be using the same store. */
  readonly shared: boolean;
  readonly problem: string | undefined;
  /** Throws StateUnusable. A store that is merely down does not stop start-up. */
  start(replica: Replica): Promise<void>;
  /** Resolves once the items are durable. */
  write(items: StoredItem[]): Promise<void>;
  /**
   * A write for a request, in a shared store: all or nothing, and never after it has been given up. Gives false, and
   * stores nothing, if the store has something newer than a version in `basis`.
   */
  commit?(items: StoredItem[], basis: ItemVersion[]): Promise<boolean>;
  /** Removes each item unless a newer one has taken its place. */
  drop(versions: ItemVersion[]): Promise<void>;
  /** The last `limit` documents whose keys, as bytes, are `from` or above and under `below`. The greatest comes first. */
  readDocuments(from: string, below: string, limit: number): Promise<StoredItem[]>;
  /** Notes a NIP-98 signature until `expiresAt` (Unix seconds). */
  useHeader(signature: string, expiresAt: number): HeaderUse | Promise<HeaderUse>;
  /** Counts a request. Gives 0 while within `limit` for the minute, else the seconds to wait. */
  throttle(bucket: string, id: string, limit: number): number | Promise<number>;
  /** True for just one of the operators that ask for this name within `ms`. */
  claim(name: string, ms: number): Promise<boolean>;
  /** Resolves once the replica has had every write that another finished before this call. */
  catchUp(): Promise<void>;
  /** Rids its files of what has been replaced or dropped. False if it must be asked again later. */
  scrub?(): boolean;
  close(): Promise<void>;
}

/** False while other replicas may know things that this one cannot learn. */
export function isInStep({ shared, problem }: State): boolean {
  return !shared || problem === undefined;
}

/** A replica that is cut off may have missed a ban, so it lets nobody in. */
export function requireState(state: State): void {
  if (!isInStep(state)) throw new StateUnavailable(state.problem);
}
