import type { Logger } from 'pino';
import { Pump } from '../async/pump.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { Followers } from '../catalog/followers.ts';
import type { Intake } from '../catalog/intake.ts';
import type { Entry } from '../catalog/tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import type { Settings } from '../config/settings.ts';
import { isAuthentic, type NostrEvent } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import type { Version } from '../nostr/latest-events.ts';
import type { Relays } from '../relays/relays.ts';
import { type State, StateUnavailable } from '../state/state.ts';
import { DefinitionKeeper } from './definition-keeper.ts';
import { Exporter } from './exporter.ts';
import { HostedEvents } from './hosted-events.ts';
import { ListKeeper } from './list-keeper.ts';
import { OutsideEdits } from './outside-edits.ts';
import { CommunitySigner } from './signer.ts';

const SHORTLY_MS = 250;

export interface PublisherParts {
  settings: Settings;
  catalog: Catalog;
  writer: CatalogWriter;
  intake: Intake;
  relays: Pick<Relays, 'all'>;
  state: State;
  log: Logger;
  /** Resolves once those who must leave a call have, or soon. */
  lull(): Promise<void>;
}

/** Wires the hosted community's events: each change marks them as due, to be signed and then sent to every relay. */
export class Publisher {
  readonly pubkey: string;
  readonly events: HostedEvents;
  private readonly signer: CommunitySigner;
  private readonly definition: DefinitionKeeper;
  private readonly lists: ListKeeper;
  private readonly edits: OutsideEdits;
  private readonly exporters: Exporter[];
  private readonly pump: Pump;
  private retry: NodeJS.Timeout | undefined;

  constructor(
    secretKey: Uint8Array,
    private readonly parts: PublisherParts,
  ) {
    const { settings, catalog, writer, intake, relays, state, log } = parts;
    const signer = new CommunitySigner(secretKey, catalog, writer);
    const events = new HostedEvents(catalog, signer.pubkey, settings.nostrRelays);
    const definition = new DefinitionKeeper(events, signer, writer, settings);
    const { reaperInterval } = settings;
    this.pubkey = signer.pubkey;
    this.events = events;
    this.signer = signer;
    this.definition = definition;
    this.lists = new ListKeeper({ catalog, events, signer, definition, state, reaperInterval });
    this.edits = new OutsideEdits(events, signer, writer);
    const onFound = (event: NostrEvent) => this.onFound(event);
    const onRead = (url: string) => this.onRead(url);
    this.exporters = relays
      .all()
      .filter(({ role }) => role === 'configured')
      .map(({ watcher }) => new Exporter(watcher, { events, intake, log, onFound, onRead }));
    const onError = (err: unknown) => {
      if (!(err instanceof StateUnavailable)) log.error({ err }, 'member lists not signed');
    };
    this.pump = new Pump(() => this.run(), { onError, firstRetryMs: 500, maxRetryMs: 5000 });
  }

  get followers(): Followers {
    const onMark = ({ table }: Entry) => (table === 'member' || table === 'relayMet') && this.update();
    return {
      indexes: [this.lists.gaps],
      recorders: [{ onVersion: (address, version, previous) => this.onVersion(address, version, previous) }],
      wakers: [{ onMark, onCaughtUp: () => this.update() }],
    };
  }

  /** Call once the state is loaded. */
  onSynced(): void {
    this.definition.keep();
    void this.update();
  }

  /** Resolves once the lists have been signed, or that has been put off. */
  update(): Promise<void> {
    return this.pump.wake();
  }

  tidy(): void {
    for (const exporter of this.exporters) exporter.checkAgain();
    void this.update();
  }

  stop(): void {
    clearTimeout(this.retry);
    this.pump.stop();
    for (const exporter of this.exporters) exporter.stop();
  }

  private async run(): Promise<void> {
    if (!this.parts.state.loaded) return;
    await this.parts.lull();
    clearTimeout(this.retry);
    for (const exporter of this.exporters) exporter.wake();
    if (!(await this.lists.keep())) this.retry = setTimeout(() => this.update(), SHORTLY_MS);
  }

  private onVersion(address: string, version: Version | undefined, previous: Version | undefined): void {
    const { events, signer } = this;
    if (!this.parts.state.loaded || !version) return;
    if (address === events.definitionAddress) {
      // Before any room is looked at: a version that does not name this operator would end every call.
      queueMicrotask(() => this.definition.keep());
    } else if (!events.isOwnList(address)) return;
    else if (!signer.isOwn(version.event) && events.ownLists().includes(address)) {
      this.edits.takeNewer(previous?.event, version.event);
    }
    void this.update();
  }

  private onFound(event: NostrEvent): void {
    if (!this.signer.hasOverlooked(event) || !isAuthentic(event)) return;
    if (event.kind === Kind.community) this.definition.takeOver(event);
    else this.edits.takeOverlooked(event);
    this.parts.log.info({ kind: event.kind, id: event.id }, 'took over an event that the key already had');
  }

  private onRead(url: string): void {
    const { writer } = this.parts;
    if (writer.marks.get('relayMet', this.pubkey, url)) return;
    writer.note({ table: 'relayMet', scope: this.pubkey, id: url, value: true });
  }
}
