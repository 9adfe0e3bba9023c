import type { Logger } from 'pino';
import type { Settings } from '../config/settings.ts';
import { nowSeconds } from '../nostr/event.ts';
import { JoinTokens } from '../sfu/tokens.ts';
import type { State } from '../state/state.ts';
import { Admission } from './admission.ts';
import { Calls } from './calls.ts';
import { Gate } from './gate.ts';
import { keepHouse } from './housekeeping.ts';
import { Invites } from './invites.ts';
import { Knowledge } from './knowledge.ts';
import { Metrics } from './metrics.ts';
import { Moderator } from './moderator.ts';
import type { CallActivity } from './reader-context.ts';
import { RoomDirectory } from './room-directory.ts';

/** The service without its HTTP shell or its process: all the parts, wired, and the pass that repairs anything missed. */
export class Operator {
  readonly knowledge: Knowledge;
  readonly metrics: Metrics;
  readonly calls: Calls;
  readonly invites: Invites;
  readonly admission: Admission;
  readonly gate: Gate;
  readonly moderator: Moderator;
  readonly directory: RoomDirectory;
  private timers: NodeJS.Timeout[] = [];

  constructor(
    readonly settings: Settings,
    readonly state: State,
    readonly log: Logger,
  ) {
    const activity: CallActivity = {
      roomsInCall: () => this.calls.inCall(),
      isInLiveKit: (address) => this.calls.rooms.get(this.calls.rooms.nameOf(address))?.foreign === false,
      onPresence: (event) => this.calls.hands.onPresence(event),
    };
    const knowledge = new Knowledge(settings, log, { state, calls: activity });
    this.knowledge = knowledge;
    this.metrics = new Metrics({
      rooms: () => [...this.calls.rooms.ours()].length,
      participants: () => [...this.calls.reconciler.occupancy.values()].reduce((sum, count) => sum + count, 0),
      communities: () => knowledge.catalog.served().length,
      livekitUp: () => !this.calls.reconciler.monitor.problem,
      stateUp: () => !state.problem,
      relays: () =>
        knowledge.relays.all().map(({ role, watcher }) => ({ url: watcher.url, role, up: !watcher.problem })),
    });
    this.calls = new Calls(settings, knowledge, state, this.metrics, log);
    const { livekit, rooms, reconciler, hands, lobby } = this.calls;
    const tokens = new JoinTokens(settings);
    const invites = new Invites(knowledge, settings.operatorUrl, log);
    const addressOfName = (name: string) => this.calls.addressOfName(name);
    this.invites = invites;
    this.admission = new Admission({ settings, knowledge, rooms, reconciler, tokens, lobby, invites });
    this.gate = new Gate({ knowledge, state, livekit, rooms, reconciler, tokens, addressOfName });
    this.moderator = new Moderator(knowledge, livekit, rooms, hands, log);
    this.directory = new RoomDirectory({ knowledge, livekit, rooms, reconciler, hands, lobby, invites });
  }

  /** Throws StateUnusable. It does not wait for LiveKit or any relay. */
  async start(): Promise<void> {
    const { keeper, relays } = this.knowledge;
    keeper.onSynced = () => {
      this.announceReplica();
      this.calls.reconciler.sweep();
    };
    await this.state.start(keeper);
    relays.start();
    this.calls.reconciler.start();
    this.timers.push(setInterval(() => this.pass(), this.settings.reaperInterval * 1000));
    if (this.settings.nip29RelayKeys.length > 0)
      this.timers.push(setInterval(() => this.calls.callLists.compareAll(), 500));
  }

  /** Leaves every call running. */
  async stop(): Promise<void> {
    for (const timer of this.timers) clearInterval(timer);
    this.calls.reconciler.stop();
    this.calls.callLists.stop();
    await this.knowledge.stop();
    await this.state.close();
  }

  private pass(): void {
    this.knowledge.relays.startPass();
    this.calls.reconciler.sweep();
    if (!this.state.loaded) return;
    this.calls.callLists.onPass();
    this.announceReplica();
    keepHouse(this.knowledge, new Set(this.calls.inCall()), nowSeconds());
  }

  private announceReplica(): void {
    const { keeper, catalog } = this.knowledge;
    if (this.state.shared) keeper.note({ table: 'replica', scope: '', id: catalog.replicaId, value: true });
  }
}
