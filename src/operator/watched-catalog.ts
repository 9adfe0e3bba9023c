import type { LookupFunction } from 'node:net';
import type { Logger } from 'pino';
import { isRoomAddress } from '../access/room.ts';
import { Decisions } from '../calls/decisions.ts';
import { Catalog } from '../catalog/catalog.ts';
import { Expiry } from '../catalog/expiry.ts';
import { Intake } from '../catalog/intake.ts';
import { Quota } from '../catalog/quota.ts';
import { CatalogWriter } from '../catalog/writer.ts';
import type { Settings } from '../config/settings.ts';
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
export class WatchedCatalog {
  readonly catalog: Catalog;
  readonly writer: CatalogWriter;
  readonly quota: Quota;
  readonly intake: Intake;
  readonly absence: Absence;
  readonly relays: Relays;
  readonly decisions: Decisions;
  readonly catchUp: CatchUp;
  private readonly expiry: Expiry;

  constructor(settings: Settings, log: Logger, { state, calls = NO_CALLS, hintLookup }: WatchOptions = {}) {
    const catalog = new Catalog(settings);
    const writer = new CatalogWriter(catalog.events, catalog.marks, state);
    const quota = new Quota(catalog, writer, settings, calls.isInLiveKit);
    const intake = new Intake(catalog, writer, quota, log);
    const absence = new Absence(catalog, writer, settings.reaperInterval * 1000, (address) =>
      this.relays.watchersOf(address),
    );
    const gains = new ListGains(catalog.events);
    this.relays = new Relays(settings, { ...calls, catalog, writer, intake, absence, gains }, log, hintLookup);
    this.decisions = new Decisions(catalog, this.relays);
    this.catchUp = new CatchUp(catalog, this.relays);
    this.catchUp.listen(() => this.decisions.changes.wakeAll());
    const restorer = new Restorer(intake, (address) => this.relays.watchersOf(address));
    intake.onLost = (event) => void restorer.consider(event);
    this.expiry = new Expiry(catalog.events);
    this.catalog = catalog;
    this.writer = writer;
    this.quota = quota;
    this.intake = intake;
    this.absence = absence;

    catalog.events.listen({
      onVersion: (address) => {
        if (!isRoomAddress(address)) this.relays.followHints();
        if (address.startsWith(`${Kind.community}:`)) this.catchUp.afterDefinition();
        // A new list may have all its community's rooms read again, which must not hold up the removals that it causes.
        if (catalog.lists.has(address)) setTimeout(() => this.relays.refresh(), AFTER_REMOVALS_MS).unref();
        else this.relays.refresh();
      },
    });
    catalog.marks.listen(({ table }) => {
      if (table === 'group') this.relays.refresh();
    });
  }

  async stop(): Promise<void> {
    this.relays.stop();
    this.expiry.stop();
    await this.writer.close();
  }
}
