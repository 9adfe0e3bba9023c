import type { NostrEvent } from '../nostr/event.ts';
import type { Absence } from './absence.ts';
import type { Catalog } from './catalog.ts';
import type { Intake } from './intake.ts';
import type { Keeper } from './keeper.ts';
import type { Quota } from './quota.ts';

/** What the calls in progress tell the relay readers, and want from them. */
export interface CallActivity {
  roomsInCall(): string[];
  isInLiveKit(address: string): boolean;
  /** A kind 10312, not yet verified. */
  onPresence(event: NostrEvent): void;
}

export interface ReaderContext extends CallActivity {
  catalog: Catalog;
  keeper: Keeper;
  intake: Intake;
  quota: Quota;
  absence: Absence;
}
