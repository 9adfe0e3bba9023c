import type { CatalogParts } from '../catalog/parts.ts';
import type { NostrEvent } from '../nostr/event.ts';
import type { Absence } from './absence.ts';
import type { ListGains } from './list-gains.ts';

/** What the calls in progress tell the relay readers, and want from them. */
export interface CallActivity {
  roomsInCall(): string[];
  isInLiveKit(address: string): boolean;
  /** A kind 10312, not yet verified. */
  onPresence(event: NostrEvent): void;
}

export interface ReaderParts extends CatalogParts<'catalog' | 'writer' | 'intake'>, CallActivity {
  absence: Absence;
  gains: ListGains;
}
