import type { Logger } from 'pino';
import type { World } from '../access/world.ts';
import { Pump } from '../async/pump.ts';
import { Wakeups } from '../async/wakeups.ts';
import { WorkQueue } from '../async/work-queue.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { Enforcer, EnforcerHooks } from './enforcer.ts';
import type { Evictor } from './evictor.ts';
import { isPerson } from './grants.ts';
import { type LiveKit, LiveKitError } from './livekit.ts';
import { LiveKitMonitor } from './monitor.ts';
import { type HeldRooms, RoomSurvey } from './room-survey.ts';
import type { KnownRoom, LiveKitRooms } from './rooms.ts';
import type { Present } from './sessions.ts';
import { TokenHolders } from './token-holders.ts';

/** A session that connects no media causes no webhook, so a room is looked at for a while after the gate opens. */
const FOLLOW_MS = 2000;
const FOLLOW_STEP_MS = 400;
const MAX_LULL_WAIT_MS = 100;
/** LiveKit's renewed tokens last ten minutes, plus its leeway. */
const RENEWED_TOKEN_SECONDS = 660;

export interface ReconcilerHooks extends HeldRooms, Pick<EnforcerHooks, 'isInStep' | 'stored'> {
  /** False until the stored state is loaded: without the bans and invites, nothing can be judged. */
  isLoaded(): boolean;
  /** Asks the relays for a room with no known event. True if they have answered. */
  lookUp(address: string): Promise<boolean>;
  /** Who is in a room after a step. May give the milliseconds after which it wants another. */
  onRoster(name: string, address: string, present: Present[]): Promise<number | undefined>;
  /** The room is not to exist. */
  onClosed(address: string): void;
  onError(): void;
}

export interface ReconcilerParts {
  livekit: LiveKit;
  rooms: LiveKitRooms;
  enforcer: Enforcer;
  evictor: Pick<Evictor, 'unlisted' | 'unfinishedIn'>;
  world: World;
  hooks: ReconcilerHooks;
  log: Logger;
}

/** Closes the gap between LiveKit and the decision. Events, webhooks and timers only say which room to look at. */
export class Reconciler {
  readonly monitor: LiveKitMonitor;
  readonly holders = new TokenHolders();
  /** By room name: how many were in it at its last step. Empty rooms are absent. */
  readonly occupancy = new Map<string, number>();
  private readonly reportedAsTaken = new WeakSet<KnownRoom>();
  private readonly followUntil = new Map<string, number>();
  private readonly queue = new WorkQueue(
    (name) => this.step(name),
    (name, error) => this.report(name, error),
  );
  private readonly survey: RoomSurvey;
  private readonly sweeper: Pump;
  private readonly reviewer: Pump;
  private reviewed: Promise<void> | undefined;
  private hasListedRooms = false;

  constructor(private readonly parts: ReconcilerParts) {
    const retry = { onError: (error: unknown) => this.report(undefined, error), firstRetryMs: 500, maxRetryMs: 10_000 };
    this.survey = new RoomSurvey(parts.world, parts.rooms, parts.hooks, this.holders);
    this.sweeper = new Pump(() => this.sweepNow(), retry);
    this.reviewer = new Pump(() => this.queueWhatDiffers(), retry);
    this.monitor = new LiveKitMonitor(parts.rooms, () => this.sweep(), parts.log);
    parts.rooms.onSurprise = () => {
      parts.rooms.distrustAll();
      this.sweep();
    };
  }

  start(): void {
    this.monitor.start();
    this.sweep();
  }

  stop(): void {
    for (const part of [this.monitor, this.sweeper, this.reviewer, this.queue]) part.stop();
  }

  /** Something about this room has changed. A new or quiet room never delays one with people in it. */
  roomChanged(address: string): void {
    // Start-up ends in a sweep, which looks only at the rooms that differ.
    if (!this.parts.hooks.isLoaded()) return;
    const name = this.parts.rooms.nameOf(address);
    this.queue.add(name, this.mayBeOccupied(name, address) ? 'urgent' : 'background');
  }

  wake(name: string): void {
    if (this.parts.rooms.hasOurPrefix(name)) this.queue.add(name);
  }

  /** Someone is about to connect. */
  follow(name: string): void {
    const isFollowed = (this.followUntil.get(name) ?? 0) > performance.now();
    this.followUntil.set(name, performance.now() + FOLLOW_MS);
    if (!isFollowed) this.queue.add(name);
  }

  /** A list, definition or group has changed, which may concern any room. */
  review(): void {
    const { enforcer, evictor } = this.parts;
    const inUse = [
      this.occupancy.keys(),
      this.followUntil.keys(),
      enforcer.roomsWithFeeds,
      evictor.unlisted.roomNames(),
    ];
    for (const names of inUse) for (const name of names) this.queue.add(name);
    this.reviewed = this.reviewer.wake();
  }

  /** Long work waits for this, so as not to hold up a removal. */
  async lull(): Promise<void> {
    if (this.reviewer.isRunning) await new Wakeups().sleep(MAX_LULL_WAIT_MS, this.reviewed);
    await this.queue.lull(MAX_LULL_WAIT_MS);
  }

  /** Lists LiveKit's rooms, then reviews them all. */
  sweep(): void {
    void this.sweeper.wake();
  }

  /** The rooms that we must serve, and whose names another operator has in LiveKit. */
  takenRooms(): [string, KnownRoom][] {
    const { rooms, hooks } = this.parts;
    return [...rooms.theirs()].filter(([name]) => 'room' in this.survey.planFor(hooks.addressOfName(name)));
  }

  private mayBeOccupied(name: string, address: string): boolean {
    return !!this.parts.rooms.get(name)?.participants || this.occupancy.has(name) || this.holders.has(address);
  }

  private reportTakenRooms(): void {
    const { hooks, log } = this.parts;
    for (const [name, known] of this.takenRooms()) {
      if (this.reportedAsTaken.has(known)) continue;
      this.reportedAsTaken.add(known);
      const details = { room: hooks.addressOfName(name), name, operator: known.label?.operator };
      log.error(details, 'another operator has this room in LiveKit: give each its own ROOM_PREFIX');
    }
  }

  private async sweepNow(): Promise<void> {
    this.holders.prune();
    await this.parts.rooms.refreshAll();
    this.hasListedRooms = true;
    this.review();
  }

  /** A thousand quiet rooms take a while, so the calls in progress go first, and then those that may be. */
  private async queueWhatDiffers(): Promise<void> {
    // Until then every room would seem to be missing, and be asked for by itself.
    if (!this.hasListedRooms) return;
    await this.queue.lull(MAX_LULL_WAIT_MS);
    await this.survey.findMaybeOccupied((name) => this.queue.add(name));
    await this.queue.lull(MAX_LULL_WAIT_MS);
    this.reportTakenRooms();
    await this.survey.findOutOfDate((name) => this.queue.add(name, 'background'));
  }

  private async step(name: string): Promise<number | undefined> {
    const { rooms, hooks, enforcer, evictor } = this.parts;
    // Both end in a sweep, which queues the room again.
    if (!hooks.isLoaded() || this.monitor.problem) return undefined;
    const known = await rooms.find(name);
    if (known?.foreign) {
      enforcer.forget(name);
      this.reportTakenRooms();
      return undefined;
    }
    const address = known?.address ?? hooks.addressOfName(name);
    const remains = await this.settleRoom(name, address, known);
    if (!address) return undefined;

    if (!remains) enforcer.forget(name);
    const present = remains ? await enforcer.enforce(name, address, known?.participants ?? 0) : [];
    if (present.length > 0) this.occupancy.set(name, present.length);
    else this.occupancy.delete(name);
    for (const { pubkey, seat } of present) {
      if (seat) this.holders.note(address, pubkey, seat.role, nowSeconds() + RENEWED_TOKEN_SECONDS);
    }
    const again = await hooks.onRoster(name, address, present);
    if ((this.followUntil.get(name) ?? 0) > performance.now()) return Math.min(again ?? FOLLOW_STEP_MS, FOLLOW_STEP_MS);
    this.followUntil.delete(name);
    const unfinished = evictor.unfinishedIn(name);
    return unfinished === undefined ? again : Math.min(again ?? unfinished, unfinished);
  }

  /** Makes, mends or destroys the room. True if it was there and still is, and so may have people in it. */
  private async settleRoom(name: string, address: string | undefined, known: KnownRoom | undefined): Promise<boolean> {
    const { rooms, hooks } = this.parts;
    const plan = this.survey.planFor(address);
    // Out of step, another replica may have had reason to destroy what we would make.
    if ('room' in plan && hooks.isInStep() && (known || plan.action === 'provision')) {
      await rooms.provide(name, plan.room, known, 'its event is open');
    }
    if (plan.action === 'destroy' && address && hooks.isInStep()) hooks.onClosed(address);
    if (!known) return false;
    known.wasWanted ||= plan.action !== 'destroy';
    if (plan.action === 'destroy') {
      // Out of step, another replica may have had reason to make what we would destroy.
      if (!hooks.isInStep() && !known.wasWanted) return true;
      await hooks.stored();
      const hasFailed =
        address && this.mayBeOccupied(name, address) && !(await rooms.announceEnd(name, known, plan.cause));
      // That hangs when another replica destroys the room first. By now it may be open again.
      if (hasFailed && this.survey.planFor(address).action !== 'destroy') return true;
      await rooms.destroy(name, plan.reason);
      return false;
    }
    if ((plan.action !== 'drain' && plan.action !== 'unknown') || !hooks.isInStep()) return true;

    if (plan.action === 'unknown' && address && !(await hooks.lookUp(address))) return true;
    const isEmpty = !(await this.parts.livekit.listParticipants(name)).some(isPerson);
    if (!isEmpty || this.survey.planFor(address).action !== plan.action) return true;
    await rooms.destroy(name, plan.action === 'drain' ? plan.reason : 'no event is known for it');
    return false;
  }

  private report(name: string | undefined, error: unknown): void {
    this.parts.hooks.onError();
    if (!(error instanceof LiveKitError)) this.parts.log.error({ name, err: error }, 'reconcile failed');
    else if (!this.monitor.problem) this.parts.log.warn({ name, reason: error.message }, 'reconcile failed');
  }
}
