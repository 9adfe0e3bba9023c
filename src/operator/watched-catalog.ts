import type { LookupFunction } from 'node:net';
import type { Logger } from 'pino';
import { isRoomAddress } from '../access/room.ts';
import { Decisions } from '../calls/decisions.ts';
import { Catalog } from '../catalog/catalog.ts';
import { Expiry } from '../catalog/expiry.ts';
import type { Feature } from '../catalog/feature.ts';
import { Changes, type Follower } from '../catalog/followers.ts';
import { Intake } from '../catalog/intake.ts';
import { prune } from '../catalog/pruning.ts';
import { Quota } from '../catalog/quota.ts';
import { CatalogWriter } from '../catalog/writer.ts';
import type { Settings } from '../config/settings.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import { Absence } from '../relays/absence.ts';
import { CatchUp } from '../relays/catch-up.ts';
import { ListGains } from '../relays/list-gains.ts';
import type { CallActivity } from '../relays/reader-parts.ts';
import { Relays } from '../relays/relays.ts';
import { Restorer } from '../relays/restorer.ts';
import type { State } from '../state/state.ts';

const AFTER_REMOVALS_MS = 250;
const NO_CALLS: CallActivity = { roomsInCall: () => [], isInLiveKit: () => false, onPresence() {} };

export interface WatchOptions {
  /** Without one, nothing is stored. */
  state?: State;
  calls?: CallActivity;
  hintLookup?: LookupFunction;
}

/** The catalog, with everything that fills it from the relays and stores it. It knows nothing of LiveKit. */
export class WatchedCatalog implements Feature {
  readonly changes: Changes;
  readonly catalog: Catalog;
  readonly writer: CatalogWriter;
  readonly quota: Quota;
  readonly intake: Intake;
  private readonly absence: Absence;
  readonly relays: Relays;
  readonly decisions: Decisions;
  private readonly catchUp: CatchUp;
  private readonly expiry: Expiry;
  private readonly calls: CallActivity;

  constructor(settings: Settings, log: Logger, { state, calls = NO_CALLS, hintLookup }: WatchOptions = {}) {
    this.catalog = new Catalog(settings);
    this.writer = new CatalogWriter(this.catalog.events, this.catalog.records, state);
    this.quota = new Quota(this.catalog, this.writer, settings, calls.isInLiveKit);
    this.intake = new Intake(this.catalog, this.writer, this.quota, log);
    const watchersOf = (address: string) => this.relays.watchersOf(address);
    this.absence = new Absence(this.catalog, this.writer, settings.reaperInterval * 1000, watchersOf);
    const { catalog, writer, intake, absence } = this;
    const gains = new ListGains();
    this.relays = new Relays(settings, { ...calls, catalog, writer, intake, absence, gains }, log, hintLookup);
    this.decisions = new Decisions(catalog, this.relays);
    this.changes = new Changes(catalog);
    this.catchUp = new CatchUp(catalog, this.relays, () => this.changes.tellCaughtUp());
    const restorer = new Restorer(intake, watchersOf);
    intake.onLost = (event) => void restorer.consider(event);
    this.expiry = new Expiry(catalog.events);
    this.calls = calls;
    const reader: Follower = {
      onVersion: (address) => this.readAfter(address),
      onRecord: ({ table }) => (table === 'group' || table === 'device') && this.relays.refresh(),
    };
    const sources: Follower = { onVersion: (address) => this.noteSources(address) };
    this.changes.add({
      indexes: [intake, absence, gains, this.expiry, sources],
      wakers: [this.decisions.waker, reader],
    });
  }

  start(): void {
    this.relays.start();
  }

  onSynced(): void {
    void this.catchUp.afterStart();
  }

  sweep(): void {
    this.relays.startSweep();
  }

  tidy(): void {
    prune(this, new Set(this.calls.roomsInCall()), nowSeconds(), this.catalog.time.now());
    this.absence.prune();
  }

  async stop(): Promise<void> {
    this.relays.stop();
    this.expiry.stop();
    await this.writer.close();
  }

  /** The settlers must know which lists are still being fetched, or they would settle things by an old copy. */
  private noteSources(address: string): void {
    if (!isRoomAddress(address)) this.relays.followHints();
    if (address.startsWith(`${Kind.community}:`)) this.catchUp.afterDefinition();
  }

  private readAfter(address: string): void {
    // A new list may have all its community's rooms read again, which must not hold up the removals that it causes.
    if (this.catalog.lists.has(address)) setTimeout(() => this.relays.refresh(), AFTER_REMOVALS_MS).unref();
    else this.relays.refresh();
  }
}
