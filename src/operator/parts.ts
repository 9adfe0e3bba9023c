import type { Logger } from 'pino';
import { Admission } from '../calls/admission.ts';
import { Gate } from '../calls/gate.ts';
import { History } from '../calls/history/history.ts';
import { PastCalls } from '../calls/history/past-calls.ts';
import { PastNames } from '../calls/history/past-names.ts';
import { Invites } from '../calls/invites.ts';
import { Moderation } from '../calls/moderation.ts';
import { Openings } from '../calls/openings.ts';
import { PassChecker } from '../calls/pass-check.ts';
import { RoomDirectory } from '../calls/room-directory.ts';
import { DueQueue } from '../catalog/due-queue.ts';
import { memberFinder } from '../catalog/strangers.ts';
import { DAY } from '../catalog/table.ts';
import type { Eraser } from '../community/erasure/eraser.ts';
import type { HostedCommunity } from '../community/hosted-community.ts';
import type { LogKeeper } from '../community/log/log-keeper.ts';
import type { BuiltInRelay } from '../community/relay/relay.ts';
import type { Settings } from '../config/settings.ts';
import { Metrics, type Series } from '../http/metrics.ts';
import { LazyLibrary } from '../recording/files/lazy-library.ts';
import type { CallActivity } from '../relays/reader-parts.ts';
import { JoinTokens } from '../sfu/tokens.ts';
import type { State } from '../state/state.ts';
import { LiveCalls } from './live-calls.ts';
import { WatchedCatalog } from './watched-catalog.ts';

export type OperatorParts = ReturnType<typeof buildParts>;

/** What features and their routes are built from. Each names the parts that it takes. */
export function buildParts(settings: Settings, state: State, log: Logger) {
  /** Set as the operator starts, if they are on. */
  const loaded: { hosted?: HostedCommunity; relay?: BuiltInRelay; log?: LogKeeper; eraser?: Eraser } = {};
  const activity: CallActivity = {
    roomsInCall: () => calls.rosters.occupiedRooms(),
    isInLiveKit: (address) => rooms.get(rooms.nameOf(address))?.foreign === false,
    onPresence: (event) => calls.hands.onPresence(event),
  };
  const watched = new WatchedCatalog(settings, log, { state, calls: activity });
  const { catalog, writer, relays, decisions } = watched;
  /** Whether a key has a member's share of each limit. */
  const isMember = memberFinder(catalog);
  const metrics = new Metrics();
  const calls = new LiveCalls(settings, watched, state, metrics, log);
  const { rooms, names, reconciler } = calls;
  const sessions = () => [...reconciler.occupancy.values()].reduce((sum, count) => sum + count, 0);
  metrics.gauge('usher_rooms', 'Our rooms in LiveKit.', () => [...rooms.ours()].length);
  metrics.gauge('usher_participants', 'Sessions in our rooms.', sessions);
  metrics.gauge('usher_communities', 'Communities served.', () => catalog.served().length);
  metrics.gauge('usher_livekit_up', '1 while LiveKit answers and accepts our key.', () => !reconciler.monitor.problem);
  metrics.gauge('usher_state_up', '1 while the state store works.', () => !state.problem);
  metrics.gauge('process_resident_memory_bytes', 'Resident memory.', () => process.memoryUsage.rss());
  const relaysUp = (): Series =>
    relays.all().map(({ role, watcher }) => [{ relay: watcher.url, role }, !watcher.problem]);
  metrics.gauge('usher_relay_up', '1 while a relay is connected and answering.', relaysUp, ['relay', 'role']);
  const held = (): Series => Object.entries(loaded.relay?.heldBytes ?? {}).map(([by, bytes]) => [{ by }, bytes]);
  metrics.gauge('usher_own_relay_held_bytes', "Memory that the built-in relay's connections hold.", held, ['by']);
  const past = new PastCalls(catalog.records, state);
  const shared = { ...watched, ...calls, settings, state, log, world: catalog, past, tokens: new JoinTokens(settings) };
  const invites = new Invites(shared);
  const countIn = (address: string) => reconciler.occupancy.get(rooms.nameOf(address)) ?? 0;
  const openings = new Openings(state, isMember);
  const keptSeconds = settings.historyDays * DAY;
  const services = {
    hasSeenCallsFor: (seconds: number) => !reconciler.monitor.hasFailedWithin(seconds),
    due: new DueQueue({ writer, state, log }),
    admission: new Admission({ ...shared, invites }),
    callPasses: new PassChecker({ ...shared, countIn }),
    gate: new Gate({ ...shared, openings, addressOfName: (name) => names.addressOf(name) }),
    moderation: new Moderation(shared),
    history: new History(catalog, past, decisions, keptSeconds),
    library: new LazyLibrary(shared),
    directory: new RoomDirectory({ ...shared, invites, past: new PastNames(past) }),
  };
  return { ...shared, ...services, watched, calls, loaded, metrics, isMember, invites, keptSeconds };
}
