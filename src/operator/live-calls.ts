import type { ParticipantInfo } from 'livekit-server-sdk';
import type { Logger } from 'pino';
import { isCallLocked } from '../access/call-lock.ts';
import type { Seat } from '../access/decision.ts';
import { isRoomAddress } from '../access/room.ts';
import { CallTracker } from '../calls/call-tracker.ts';
import { Captures } from '../calls/capture.ts';
import { GroupCallLists } from '../calls/group-call-lists.ts';
import { Hands, RETURN_SECONDS } from '../calls/hands.ts';
import { nameInCall } from '../calls/known-names.ts';
import { LapseSettler } from '../calls/lapse-settler.ts';
import { Lobby } from '../calls/lobby.ts';
import { Moves } from '../calls/moves.ts';
import { RoomNames } from '../calls/room-names.ts';
import { Rosters } from '../calls/rosters.ts';
import { Timekeeper } from '../calls/timekeeper.ts';
import type { Feature } from '../catalog/feature.ts';
import type { Follower, Followers } from '../catalog/followers.ts';
import type { Settings } from '../config/settings.ts';
import type { Metrics } from '../http/metrics.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Enforcer } from '../sfu/enforcer.ts';
import { Evictor } from '../sfu/evictor.ts';
import { LiveKit } from '../sfu/livekit.ts';
import { MediaWatch } from '../sfu/media-watch.ts';
import { keyOfIdentity } from '../sfu/names.ts';
import { Reconciler } from '../sfu/reconciler.ts';
import { LiveKitRooms } from '../sfu/rooms.ts';
import type { Present } from '../sfu/sessions.ts';
import type { UnlistedSessions } from '../sfu/unlisted.ts';
import { isInStep, type State } from '../state/state.ts';
import type { WatchedCatalog } from './watched-catalog.ts';

/** A sweep may be late on a busy machine. */
const LATE_SWEEP_MS = 10_000;

/** Wires the catalog to LiveKit: each change queues a room, and each roster is passed on. */
export class LiveCalls implements Feature {
  readonly followers: Followers;
  readonly livekit: LiveKit;
  readonly rooms: LiveKitRooms;
  readonly names: RoomNames;
  readonly reconciler: Reconciler;
  readonly unlisted: UnlistedSessions;
  private readonly moves: Moves;
  readonly hands: Hands;
  readonly lobby: Lobby;
  readonly groupCallLists: GroupCallLists;
  readonly rosters: Rosters;
  readonly tracker: CallTracker;
  readonly timekeeper: Timekeeper;
  readonly captures: Captures;
  readonly lapses: LapseSettler;
  readonly mediaWatch: MediaWatch;
  private comparing: NodeJS.Timeout | undefined;

  constructor(
    private readonly settings: Settings,
    watched: WatchedCatalog,
    state: State,
    metrics: Metrics,
    log: Logger,
  ) {
    const { catalog, writer, decisions, relays } = watched;
    const livekit = new LiveKit(settings);
    this.moves = new Moves(catalog, writer, state, log);
    const features = { recording: settings.recording, captions: settings.captions !== undefined };
    this.captures = new Captures(catalog, features, state.shared);
    const noticesFor = (address: string) => ({
      call: decisions.callIn(address) || undefined,
      call_locked: isCallLocked(catalog, address, nowSeconds()) || undefined,
      ...this.captures.noticesFor(address),
    });
    const rooms = new LiveKitRooms(livekit, settings, this.moves, noticesFor, log);
    this.livekit = livekit;
    this.rooms = rooms;
    this.hands = new Hands(decisions, writer);
    this.lobby = new Lobby(decisions, writer, livekit);
    this.groupCallLists = new GroupCallLists({ catalog, writer, relays, state, livekit, rooms, log });
    this.names = new RoomNames((address) => rooms.nameOf(address));
    this.tracker = new CallTracker(catalog, writer, state);
    this.lapses = new LapseSettler(catalog, writer, state);
    this.mediaWatch = new MediaWatch((address) => this.reconciler.roomChanged(address), log);
    const hasWatchedSince = (ms: number) =>
      ms > this.reconciler.monitor.failedAt && performance.now() - ms < settings.reaperInterval * 1000 + LATE_SWEEP_MS;
    this.timekeeper = new Timekeeper(catalog, writer, hasWatchedSince);
    const { tracker, timekeeper, hands, lobby, groupCallLists } = this;
    this.rosters = new Rosters({ ...watched, state, rooms, tracker, timekeeper, hands, lobby, groupCallLists });

    const hooks = {
      addresses: () => catalog.rooms,
      addressOfName: (name: string) => this.names.addressOf(name),
      isLoaded: () => state.loaded,
      isInStep: () => isInStep(state),
      stored: () => writer.settledBriefly(),
      handRaisedAt: (address: string, pubkey: string) => hands.raisedAt(address, pubkey),
      nameOf: (seat: Seat) => nameInCall(catalog.records, seat),
      lookUp: (address: string) => relays.lookUpOnceRead(address),
      onRoster: (name: string, address: string, present: Present[]) => this.rosters.update(name, address, present),
      onListed: (address: string, sessions: ParticipantInfo[]) => {
        tracker.onListed(address, sessions);
        const keys = new Set(sessions.map(({ identity }) => keyOfIdentity(identity)));
        const hasFailed = this.reconciler.monitor.hasFailedWithin(RETURN_SECONDS);
        hands.restore(address, keys, rooms.get(rooms.nameOf(address))?.sid, hasFailed);
        this.mediaWatch.onListed(address, sessions);
      },
      onClosed: (address: string) => tracker.onClosed(address),
      onRemoval: (reason: string) => metrics.removals.inc({ reason }),
      onError: () => metrics.reconcileErrors.inc(),
    };
    const keysKnownIn = (address: string) =>
      (['ban', 'removals', 'attended'] as const).flatMap((table) => [...catalog.records.within(table, address).keys()]);
    const evictor = new Evictor(livekit, catalog, keysKnownIn, log);
    const enforcer = new Enforcer(livekit, catalog, evictor, hooks, log);
    this.unlisted = evictor.unlisted;
    this.reconciler = new Reconciler({ livekit, rooms, enforcer, evictor, world: catalog, hooks, log });
    this.followers = { indexes: [this.names], settlers: [tracker, this.lapses], wakers: [this.waker()] };
  }

  start(): void {
    this.reconciler.start();
    if (this.settings.nip29RelayKeys.length > 0)
      this.comparing = setInterval(() => this.groupCallLists.compareAll(), 500);
  }

  onSynced(): void {
    this.lapses.settle();
    this.sweep();
  }

  /** Looks at every room, and at every call that may have emptied unseen. */
  sweep(): void {
    this.moves.keepUp();
    this.reconciler.sweep();
    for (const address of this.tracker.roomsToWatch()) this.reconciler.roomChanged(address);
  }

  tidy(): void {
    this.groupCallLists.tidy();
  }

  stop(): void {
    clearInterval(this.comparing);
    this.reconciler.stop();
    this.timekeeper.onStop();
    this.groupCallLists.stop();
  }

  private waker(): Follower {
    const { reconciler } = this;
    return {
      onVersion: (address) => (isRoomAddress(address) ? reconciler.roomChanged(address) : reconciler.review()),
      onRecord: ({ scope, id }, _event, wakes) => {
        if (wakes.includes('name')) for (const room of this.rosters.roomsWith(id)) reconciler.roomChanged(room);
        if (wakes.includes('room')) reconciler.roomChanged(scope);
        if (wakes.includes('member') || wakes.includes('members')) reconciler.review();
      },
      onCaughtUp: () => reconciler.review(),
    };
  }
}
