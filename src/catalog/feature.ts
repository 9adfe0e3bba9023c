import type { Followers } from './followers.ts';

/** A part of the operator that lives as long as the process. The operator calls each hook on all of them in turn. */
export interface Feature {
  readonly followers?: Followers;
  /** Once the state has been opened, though Redis may not have been read yet. */
  start?(): unknown;
  /** The state has been loaded, or is in step again after an outage. */
  onSynced?(): void;
  /** Every REAPER_INTERVAL, to repair whatever was missed. */
  sweep?(): void;
  /** After each sweep at which the state is loaded and the relays have been read, so that it may drop things. */
  tidy?(): unknown;
  /** In the reverse order. */
  stop?(): unknown;
}
