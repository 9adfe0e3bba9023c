import type { Logger } from 'pino';
import { Admission } from '../calls/admission.ts';
import { Gate } from '../calls/gate.ts';
import { History } from '../calls/history.ts';
import { Invites } from '../calls/invites.ts';
import { Moderation } from '../calls/moderation.ts';
import { Openings } from '../calls/openings.ts';
import { PassChecker } from '../calls/pass-check.ts';
import { RoomDirectory } from '../calls/room-directory.ts';
import { pruneHistory } from '../catalog/history-pruning.ts';
import { prune } from '../catalog/pruning.ts';
import { memberFinder } from '../catalog/strangers.ts';
import type { HostedCommunity } from '../community/hosted-community.ts';
import type { BuiltInRelay } from '../community/relay/relay.ts';
import type { Settings } from '../config/settings.ts';
import { nowSeconds } from '../nostr/event.ts';
import { LazyLibrary } from '../recording/files/lazy-library.ts';
import type { Supervisor } from '../recording/supervisor.ts';
import type { CallActivity } from '../relays/reader-parts.ts';
import { JoinTokens } from '../sfu/tokens.ts';
import type { State } from '../state/state.ts';
import { LiveCalls } from './live-calls.ts';
import { Metrics } from './metrics.ts';
import { WatchedCatalog } from './watched-catalog.ts';

const DAY = 86_400;

/** The service without its HTTP shell or its process: all the parts, wired, and the pass that repairs anything missed. */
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
  /** The same, with RECORDING=on or CAPTIONS_URL. */
  private supervisor: Supervisor | undefined;
  private timers: NodeJS.Timeout[] = [];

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
    const { catalog, writer, decisions, relays } = watched;
    const { livekit, rooms, names, reconciler, hands, lobby, captures } = this.calls;
    const tokens = new JoinTokens(settings);
    const invites = new Invites({ world: catalog, decisions, writer, relays, operatorUrl: settings.operatorUrl, log });
    const addressOfName = (name: string) => names.addressOf(name);
    this.invites = invites;
    this.admission = new Admission({
      world: catalog,
      settings,
      decisions,
      writer,
      rooms,
      reconciler,
      tokens,
      lobby,
      invites,
    });
    const openings = new Openings(state, this.isMember);
    const countIn = (address: string) => reconciler.occupancy.get(rooms.nameOf(address)) ?? 0;
    this.callPasses = new PassChecker({ world: catalog, relays, countIn });
    this.gate = new Gate({
      world: catalog,
      state,
      livekit,
      rooms,
      reconciler,
      tokens,
      openings,
      unlisted: this.calls.unlisted,
      addressOfName,
    });
    this.moderation = new Moderation({
      world: catalog,
      decisions,
      writer,
      livekit,
      rooms,
      hands,
      lobby,
      captures,
      log,
    });
    this.history = new History(catalog, decisions, settings.historyDays * DAY);
    this.library = new LazyLibrary({ settings, catalog, writer, decisions, relays, log });
    this.directory = new RoomDirectory({
      catalog,
      writer,
      decisions,
      relays,
      livekit,
      rooms,
      reconciler,
      hands,
      lobby,
      invites,
      captures,
    });
  }

  /** Throws StateUnusable. It does not wait for LiveKit or any relay. */
  async start(): Promise<void> {
    const { writer, relays, catchUp } = this.watched;
    await this.loadRelay();
    await this.loadHosting();
    await this.loadSupervisor();
    writer.onSynced = () => {
      void catchUp.afterStart();
      this.hosted?.publisher.onSynced();
      this.calls.lapses.record();
      this.announceReplica();
      this.calls.sweep();
      this.library.onPass();
    };
    await this.state.start(writer);
    this.supervisor?.open();
    await this.relay?.start();
    relays.start();
    this.calls.reconciler.start();
    this.timers.push(setInterval(() => this.pass(), this.settings.reaperInterval * 1000));
    if (this.settings.nip29RelayKeys.length > 0)
      this.timers.push(setInterval(() => this.calls.groupCallLists.compareAll(), 500));
  }

  /** Leaves every call running. */
  async stop(): Promise<void> {
    for (const timer of this.timers) clearInterval(timer);
    await this.supervisor?.close();
    this.calls.reconciler.stop();
    this.calls.timekeeper.onStop();
    this.calls.groupCallLists.stop();
    this.hosted?.publisher.stop();
    this.relay?.stop();
    await this.watched.stop();
    await this.state.close();
  }

  /** What is off is never loaded. */
  private async loadRelay(): Promise<void> {
    const { settings, state, log } = this;
    const { catalog, writer, intake, quota } = this.watched;
    if (!settings.relayUrl) return;
    const { BuiltInRelay } = await import('../community/relay/relay.ts');
    const onPresence = this.calls.hands.onPresence.bind(this.calls.hands);
    this.relay = new BuiltInRelay(settings.relayUrl, {
      settings,
      catalog,
      writer,
      intake,
      quota,
      state,
      log,
      onPresence,
      onDrop: (reason) => this.metrics.ownRelayDrops.inc({ reason }),
    });
  }

  private async loadHosting(): Promise<void> {
    const { settings, state, log } = this;
    const { catalog, writer, intake, relays, catchUp } = this.watched;
    if (!settings.communitySecretKey) return;
    const { HostedCommunity } = await import('../community/hosted-community.ts');
    const parts = { settings, catalog, writer, intake, relays, state, log, lull: () => this.calls.reconciler.lull() };
    const hosted = new HostedCommunity(settings.communitySecretKey, parts);
    catchUp.listen(() => void hosted.publisher.update());
    this.hosted = hosted;
  }

  private async loadSupervisor(): Promise<void> {
    const { settings, state, log } = this;
    const { catalog, writer, relays } = this.watched;
    const { livekit, rooms, captures } = this.calls;
    if (!settings.recording && !settings.captions) return;
    const { Supervisor } = await import('../recording/supervisor.ts');
    const parts = { settings, catalog, writer, relays, state, livekit, rooms, meter: this.metrics.captures, log };
    this.supervisor = new Supervisor(parts);
    captures.runner = this.supervisor;
  }

  private pass(): void {
    this.watched.relays.startPass();
    this.calls.sweep();
    if (!this.state.loaded || this.watched.catalog.isCatchingUp) return;
    this.calls.groupCallLists.onPass();
    this.hosted?.onPass();
    this.relay?.onPass();
    this.announceReplica();
    const proven = this.watched.catalog.time.now();
    prune(this.watched, new Set(this.calls.rosters.occupiedRooms()), nowSeconds(), proven);
    pruneHistory(this.watched, this.settings.historyDays * DAY, proven);
    this.library.onPass();
    this.watched.absence.prune();
  }

  private announceReplica(): void {
    const { writer, catalog } = this.watched;
    if (this.state.shared) writer.note({ table: 'replica', scope: '', id: catalog.replicaId, value: true });
  }
}
