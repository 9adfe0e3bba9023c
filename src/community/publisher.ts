import { Pump } from '../async/pump.ts';
import type { Followers } from '../catalog/followers.ts';
import type { Entry } from '../catalog/tables.ts';
import { isAuthentic, type NostrEvent } from '../nostr/event.ts';
import { Kind } from '../nostr/kinds.ts';
import type { Version } from '../nostr/latest-events.ts';
import { StateUnavailable } from '../state/state.ts';
import { DefinitionKeeper } from './definition-keeper.ts';
import { Exporter } from './exporter.ts';
import { ListKeeper } from './list-keeper.ts';
import { OutsideEdits } from './outside-edits.ts';
import type { CommunityParts } from './parts.ts';

const SHORTLY_MS = 250;

/** Wires the hosted community's events: each change queues them, to be signed and then sent to every relay. */
export class Publisher {
  private readonly definition: DefinitionKeeper;
  private readonly lists: ListKeeper;
  private readonly edits: OutsideEdits;
  private readonly exporters: Exporter[];
  private readonly pump: Pump;
  private retry: NodeJS.Timeout | undefined;

  constructor(private readonly parts: CommunityParts) {
    const { relays, log } = parts;
    this.definition = new DefinitionKeeper(parts);
    this.lists = new ListKeeper(parts, this.definition);
    this.edits = new OutsideEdits(parts);
    const onFound = (event: NostrEvent) => this.onFound(event);
    this.exporters = relays
      .all()
      .filter(({ role }) => role === 'configured')
      .map(({ watcher }) => new Exporter(watcher, parts, onFound));
    const onError = (err: unknown) => {
      if (!(err instanceof StateUnavailable)) log.error({ err }, 'member lists not signed');
    };
    this.pump = new Pump(() => this.run(), { onError, firstRetryMs: 500, maxRetryMs: 5000 });
  }

  get followers(): Followers {
    const onRecord = ({ table }: Entry) => ['member', 'device', 'relayMet'].includes(table) && this.update();
    return {
      indexes: [this.lists.gaps],
      settlers: [{ onVersion: (address, version, previous) => this.onVersion(address, version, previous) }],
      wakers: [{ onRecord, onCaughtUp: () => this.update() }],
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
    const { events, signer, state } = this.parts;
    if (!state.loaded || !version) return;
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
    if (!this.parts.signer.hasOverlooked(event) || !isAuthentic(event)) return;
    if (event.kind === Kind.community) this.definition.takeOver(event);
    else this.edits.takeOverlooked(event);
    this.parts.log.info({ kind: event.kind, id: event.id }, 'took over an event that the key already had');
  }
}
