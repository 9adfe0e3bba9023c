import type { Logger } from 'pino';
import { Admission } from '../calls/admission.ts';
import { Gate } from '../calls/gate.ts';
import { History } from '../calls/history.ts';
import { Invites } from '../calls/invites.ts';
import { Moderation } from '../calls/moderation.ts';
import { Openings } from '../calls/openings.ts';
import { PassChecker } from '../calls/pass-check.ts';
import { RoomDirectory } from '../calls/room-directory.ts';
import { DueQueue } from '../catalog/due-queue.ts';
import type { Feature } from '../catalog/feature.ts';
import { HistoryKeeper } from '../catalog/history-keeper.ts';
import { PastCalls } from '../catalog/past-calls.ts';
import { PastNames } from '../catalog/past-names.ts';
import { memberFinder } from '../catalog/strangers.ts';
import { DAY } from '../catalog/table.ts';
import type { HostedCommunity } from '../community/hosted-community.ts';
import type { BuiltInRelay } from '../community/relay/relay.ts';
import type { Settings } from '../config/settings.ts';
import { LazyLibrary } from '../recording/files/lazy-library.ts';
import type { CallActivity } from '../relays/reader-parts.ts';
import { JoinTokens } from '../sfu/tokens.ts';
import type { State } from '../state/state.ts';
import { LiveCalls } from './live-calls.ts';
import { Metrics } from './metrics.ts';
import { WatchedCatalog } from './watched-catalog.ts';

/** The service without its HTTP shell or its process: all the parts, wired, and the sweep that repairs anything missed. */
export class Operator {
  readonly watched: WatchedCatalog;
  /** Whether a key has a member's share of each limit. */
  readonly isMember: (pubkey: string) => boolean;
  readonly metrics: Metrics;
  readonly calls: LiveCalls;
  readonly invites: Invites;
  readonly admission: Admission;
  readonly callPasses: PassChecker;
  readonly gate: Gate;
  readonly moderation: Moderation;
  readonly directory: RoomDirectory;
  readonly history: History;
  readonly library: LazyLibrary;
  /** Set by `start`, with COMMUNITY_SECRET_KEY. */
  hosted: HostedCommunity | undefined;
  /** The same, with RELAY=on. */
  relay: BuiltInRelay | undefined;
  private readonly due: DueQueue;
  private readonly historyKeeper: HistoryKeeper;
  private features: Feature[] = [];
  private sweeping: NodeJS.Timeout | undefined;

  constructor(
    readonly settings: Settings,
    readonly state: State,
    readonly log: Logger,
  ) {
    const activity: CallActivity = {
      roomsInCall: () => this.calls.rosters.occupiedRooms(),
      isInLiveKit: (address) => this.calls.rooms.get(this.calls.rooms.nameOf(address))?.foreign === false,
      onPresence: (event) => this.calls.hands.onPresence(event),
    };
    const watched = new WatchedCatalog(settings, log, { state, calls: activity });
    this.watched = watched;
    this.isMember = memberFinder(watched.catalog);
    this.metrics = new Metrics({
      rooms: () => [...this.calls.rooms.ours()].length,
      participants: () => [...this.calls.reconciler.occupancy.values()].reduce((sum, count) => sum + count, 0),
      communities: () => watched.catalog.served().length,
      livekitUp: () => !this.calls.reconciler.monitor.problem,
      stateUp: () => !state.problem,
      relays: () => watched.relays.all().map(({ role, watcher }) => ({ url: watcher.url, role, up: !watcher.problem })),
      ownRelayBytes: () => this.relay?.heldBytes ?? {},
    });
    this.calls = new LiveCalls(settings, watched, state, this.metrics, log);
    const { rooms, names, reconciler } = this.calls;
    const past = new PastCalls(watched.catalog.records, state);
    this.due = new DueQueue(this.parts);
    const parts = { ...this.parts, past, due: this.due, tokens: new JoinTokens(settings) };
    const invites = new Invites(parts);
    this.invites = invites;
    this.admission = new Admission({ ...parts, invites });
    const countIn = (address: string) => reconciler.occupancy.get(rooms.nameOf(address)) ?? 0;
    this.callPasses = new PassChecker({ ...parts, countIn });
    const openings = new Openings(state, this.isMember);
    this.gate = new Gate({ ...parts, openings, addressOfName: (name) => names.addressOf(name) });
    this.moderation = new Moderation(parts);
    const keptSeconds = settings.historyDays * DAY;
    this.history = new History(watched.catalog, past, watched.decisions, keptSeconds);
    const hasSeenCallsFor = (seconds: number) => !reconciler.monitor.hasFailedWithin(seconds);
    this.historyKeeper = new HistoryKeeper({ ...parts, keptSeconds, hasSeenCallsFor });
    this.library = new LazyLibrary(parts);
    this.directory = new RoomDirectory({ ...parts, invites, past: new PastNames(past) });
  }

  /** What every feature is built from. Each names the parts that it takes. */
  private get parts() {
    const { watched, calls, settings, state, log } = this;
    return { ...watched, ...calls, settings, state, log, world: watched.catalog };
  }

  /** Throws StateUnusable. It does not wait for LiveKit or any relay. */
  async start(): Promise<void> {
    const { watched, state, settings } = this;
    this.features = await this.loadFeatures();
    for (const { followers } of this.features) watched.changes.add(followers);
    watched.writer.onSynced = () => {
      for (const feature of this.features) feature.onSynced?.();
    };
    await state.start(watched.writer);
    for (const feature of this.features) await feature.start?.();
    this.sweeping = setInterval(() => this.sweep(), settings.reaperInterval * 1000);
  }

  /** Leaves every call running. */
  async stop(): Promise<void> {
    clearInterval(this.sweeping);
    for (const feature of this.features.toReversed()) await feature.stop?.();
    await this.state.close();
  }

  private sweep(): void {
    for (const feature of this.features) feature.sweep?.();
    if (!this.state.loaded || this.watched.catalog.isCatchingUp) return;
    for (const feature of this.features) void feature.tidy?.();
  }

  /** Every feature. What is off is never loaded. */
  private async loadFeatures(): Promise<Feature[]> {
    const { watched, calls, library, state } = this;
    const { catalog, writer } = watched;
    const announce = () => writer.note({ table: 'replica', scope: '', id: catalog.replicaId, value: true });
    this.hosted = await this.loadHosting();
    this.relay = await this.loadRelay();
    const features = [
      watched,
      // Before the calls, which must not be judged by a definition that it is about to mend.
      this.hosted,
      this.relay,
      state.shared && { onSynced: announce, tidy: announce },
      calls,
      this.historyKeeper,
      this.due,
      { onSynced: () => library.tidy(), tidy: () => library.tidy() },
      await this.loadSupervisor(),
    ];
    return features.flatMap((feature) => feature || []);
  }

  private async loadRelay(): Promise<BuiltInRelay | undefined> {
    if (!this.settings.relayUrl) return undefined;
    const { BuiltInRelay } = await import('../community/relay/relay.ts');
    return new BuiltInRelay(this.settings.relayUrl, {
      ...this.parts,
      onPresence: (event) => this.calls.hands.onPresence(event),
      onDrop: (reason) => this.metrics.ownRelayDrops.inc({ reason }),
    });
  }

  private async loadHosting(): Promise<HostedCommunity | undefined> {
    const { communitySecretKey } = this.settings;
    if (!communitySecretKey) return undefined;
    const { HostedCommunity } = await import('../community/hosted-community.ts');
    return new HostedCommunity(communitySecretKey, { ...this.parts, lull: () => this.calls.reconciler.lull() });
  }

  private async loadSupervisor(): Promise<Feature | undefined> {
    if (!this.settings.recording && !this.settings.captions) return undefined;
    const { Supervisor } = await import('../recording/supervisor.ts');
    const supervisor = new Supervisor({ ...this.parts, meter: this.metrics.captures });
    this.calls.captures.runner = supervisor.orders;
    return supervisor;
  }
}
