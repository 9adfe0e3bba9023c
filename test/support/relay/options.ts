import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Event, Filter } from 'nostr-tools';
import type { RelayClient } from './client.ts';

/** Every field is read when it is needed, so a test may change `relay.options` at any time. */
export interface RelayOptions {
  /**
   * `stall` accepts TCP and never finishes the handshake. `mute` answers pings and nothing else.
   * `closed` answers every REQ with CLOSED. `no-eose` sends stored events and never an EOSE.
   */
  fault?: 'stall' | 'mute' | 'closed' | 'no-eose';
  limits?: Partial<RelayLimits>;
  /** Demands NIP-42 before any REQ, with the challenge sent on connecting or with the first refusal. */
  auth?: 'on-connect' | 'on-request';
  /** Stores a kind 5 and goes on serving its targets, as some relays do. */
  ignoreDeletions?: boolean;

  /** The NIP-11 document. */
  info?: object;
  /** Sees every plain HTTP request first, and returns true if it took it. */
  http?(request: IncomingMessage, response: ServerResponse): boolean | Promise<boolean>;
  onConnect?(client: RelayClient): void;
  /** A reason makes the REQ end in CLOSED. One with `auth-required` also sends a challenge. */
  refuseRequest?(filters: Filter[], client: RelayClient): string | undefined;
  /** Events made for this query, served beside the stored ones. */
  generate?(filter: Filter, client: RelayClient): Event[];
  /** What this client is sent in place of `event`; undefined hides it. */
  present?(event: Event, client: RelayClient, phase: 'stored' | 'live', filters: Filter[]): Event | undefined;
  /** A reason makes the EVENT end in OK false. */
  refuseEvent?(event: Event, client: RelayClient): string | undefined;
  /** Runs after a client's event is stored and pushed, before the OK. */
  afterEvent?(event: Event, client: RelayClient): void;
  /** In place of NIP-01's rule for which of two versions stays. */
  supersedes?(next: Event, held: Event): boolean;
}

export interface RelayLimits {
  subscriptions: number;
  filtersPerRequest: number;
  subscriptionIdLength: number;
  /** For `ids`, and for `authors`. */
  keysPerFilter: number;
  kindsPerFilter: number;
  tagNamesPerFilter: number;
  tagValuesPerFilter: number;
  tagValueBytes: number;
  frameBytes: number;
  /** A higher `limit` is refused. */
  highestLimit: number;
  /** Results are cut off here without a word. */
  results: number;
}

/** The lowest of each limit among the defaults of strfry, nostr-rs-relay, nostream and khatru. */
export const STRICTEST_LIMITS: RelayLimits = {
  subscriptions: 10,
  filtersPerRequest: 3,
  subscriptionIdLength: 64,
  keysPerFilter: 500,
  kindsPerFilter: 10,
  tagNamesPerFilter: 2,
  tagValuesPerFilter: 100,
  tagValueBytes: 255,
  frameBytes: 131_072,
  highestLimit: 5000,
  results: 100,
};
