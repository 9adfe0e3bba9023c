import type { Logger } from 'pino';
import { isRoomAddress } from '../access/room.ts';
import type { Settings } from '../config/settings.ts';
import { Enforcer, type Present } from '../sfu/enforcer.ts';
import { LiveKit } from '../sfu/livekit.ts';
import { Reconciler } from '../sfu/reconciler.ts';
import { LiveKitRooms } from '../sfu/rooms.ts';
import { isInStep, type State } from '../state/state.ts';
import { recordAttendance } from './attendance.ts';
import { CallLists } from './call-lists.ts';
import { Hands } from './hands.ts';
import type { Knowledge } from './knowledge.ts';
import type { Table } from './ledger.ts';
import { Lobby } from './lobby.ts';
import type { Metrics } from './metrics.ts';

/** Bookkeeping that changes nothing in a call. */
const QUIET_TABLES: Table[] = ['attended', 'peak', 'callList', 'replica', 'earlyDeletion', 'invite'];

/** Ties what is known to what runs in LiveKit: each change marks a room as due, and each roster is acted on. */
export class Calls {
  readonly livekit: LiveKit;
  readonly rooms: LiveKitRooms;
  readonly reconciler: Reconciler;
  readonly hands: Hands;
  readonly lobby: Lobby;
  readonly callLists: CallLists;
  private readonly addressByName = new Map<string, string>();
  /** By room address: the keys in it at its last step. Empty rooms are absent. */
  private readonly rosters = new Map<string, ReadonlySet<string>>();

  constructor(
    settings: Settings,
    private readonly knowledge: Knowledge,
    private readonly state: State,
    metrics: Metrics,
    log: Logger,
  ) {
    const { catalog } = knowledge;
    const livekit = new LiveKit(settings);
    const rooms = new LiveKitRooms(livekit, settings, log);
    this.livekit = livekit;
    this.rooms = rooms;
    this.hands = new Hands(knowledge);
    this.lobby = new Lobby(knowledge, livekit);
    this.callLists = new CallLists(knowledge, state, livekit, rooms, log);

    const hooks = {
      addresses: () => catalog.rooms,
      addressOfName: (name: string) => this.addressOfName(name),
      isLoaded: () => state.loaded,
      isInStep: () => isInStep(state),
      isHandRaised: (address: string, pubkey: string) => this.hands.isRaised(address, pubkey),
      lookUp: (address: string) => this.lookUp(address),
      onRoster: (name: string, address: string, present: Present[]) => this.onRoster(name, address, present),
      onRemoval: (reason: string) => metrics.removals.inc({ reason }),
      onError: () => metrics.reconcileErrors.inc(),
    };
    const enforcer = new Enforcer(livekit, catalog, hooks, log);
    this.reconciler = new Reconciler({ livekit, rooms, enforcer, world: catalog, hooks, log });

    catalog.store.listen({ onVersion: (address, version) => this.onChange(address, version !== undefined) });
    catalog.ledger.listen(({ table, scope }, event) => {
      if (QUIET_TABLES.includes(table) || (table === 'ticket' && event === 'changed')) return;
      if (table === 'group') this.index(scope, event !== 'removed');
      // A list or a group may be what any room's members come from.
      const isSource = !isRoomAddress(scope) && (table === 'group' || table === 'lacks' || table === 'delisted');
      if (isSource) this.reconciler.review();
      else this.reconciler.roomChanged(scope);
    });
  }

  addressOfName(name: string): string | undefined {
    return this.addressByName.get(name);
  }

  inCall(): string[] {
    return [...this.rosters.keys()];
  }

  private onChange(address: string, isHeld: boolean): void {
    if (isRoomAddress(address)) {
      this.index(address, isHeld);
      this.reconciler.roomChanged(address);
    } else this.reconciler.review();
  }

  private index(address: string, isHeld: boolean): void {
    if (isHeld) this.addressByName.set(this.rooms.nameOf(address), address);
    else this.addressByName.delete(this.rooms.nameOf(address));
  }

  /** A room's event is kept only once its community is known, so a relay's "no" counts after its first full read. */
  private async lookUp(address: string): Promise<boolean> {
    const { relays } = this.knowledge;
    const watchers = relays.watchersOf(address);
    if (watchers.length > 0 && !watchers.some(({ hasBeenRead, problem }) => hasBeenRead && !problem)) return false;
    await relays.lookUp({ address });
    return true;
  }

  /** A webhook reaches one replica. The mark makes the others look too, so that they can carry on if it dies. */
  private shareOccupancy(scope: string, value: boolean): void {
    const { catalog, keeper } = this.knowledge;
    if (!this.state.shared || value === (catalog.ledger.get('occupied', scope, '') ?? false)) return;
    keeper.note({ table: 'occupied', scope, id: '', value });
  }

  private onRoster(name: string, address: string, present: Present[]): Promise<number | undefined> {
    const keys = new Set(present.map(({ pubkey }) => pubkey));
    const before = this.rosters.get(address);
    if (keys.size > 0) this.rosters.set(address, keys);
    else this.rosters.delete(address);
    if (keys.size > 0 !== (before !== undefined)) this.knowledge.relays.refresh();
    if (this.knowledge.catalog.versionAt(address)) recordAttendance(this.knowledge, address, keys);
    this.shareOccupancy(address, keys.size > 0);
    this.hands.lowerAbsent(address, keys, before);
    this.callLists.onRoster(address, keys);
    return this.lobby.announce(name, address, present);
  }
}
