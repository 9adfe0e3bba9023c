import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { resolveRoom } from '../access/resolve-room.ts';
import type { Room } from '../access/room.ts';
import { backoffMs } from '../async/backoff.ts';
import { caught } from '../async/caught.ts';
import { type CaptureKind, captureStatus, type Wish } from '../calls/capture-status.ts';
import { writtenAt } from '../catalog/record-tables.ts';
import { nowSeconds } from '../nostr/event.ts';
import { readCallState } from '../protocol/call-state.ts';
import type { CaptureProblem } from '../protocol/types.ts';
import { LiveKitError } from '../sfu/livekit.ts';
import { accessFor, identityOf } from './call-access.ts';
import type { CallAccess } from './child/messages.ts';
import type { CaptureProcess, Exit } from './child-process.ts';
import { Lease } from './lease.ts';
import { Problems } from './problems.ts';
import { lookAt, type Sighting } from './sighting.ts';
import type { JobParts } from './wiring.ts';

export const STEP_MS = 1000;
/** While a process is due, and waits only for the room's metadata or its back-off. */
const EAGER_STEP_MS = 200;
/** For how long the replicas that lack a key which was just handed over leave the job to the one that has it. */
const HANDOVER_MS = 10_000;
const MAX_DEATHS = 6;
/** A process that lasts this long is forgiven the deaths before it. */
const STEADY_MS = 30_000;
const CLOSE_TIMEOUT_MS = 2500;

/**
 * One wish, on one replica. Every replica has the job, and the one with the lease keeps a process running for as long
 * as the wish is in force and someone is in the call. Each step reads the records afresh.
 */
export abstract class Job<Report extends { type: string }> {
  protected readonly lease: Lease;
  protected readonly log: Logger;
  protected readonly closing = new AbortController();
  protected child: CaptureProcess<Report> | undefined;
  /** What the process was started for. */
  private startedFor: { sid: string; key: string | undefined } | undefined;
  private turn = { name: '', seenAt: 0 };
  private deaths = 0;
  private restartAt = 0;
  private hasLeftRoom = false;
  /** The next process would take over from one that died, lost its room, lacked the key, or was another operator's. */
  private hasHadGap: boolean;

  constructor(
    protected readonly parts: JobParts,
    readonly kind: CaptureKind,
    readonly address: string,
    readonly id: string,
  ) {
    this.lease = new Lease(parts.state, `capture:${id}`, () => this.stopChild());
    const stored = parts.catalog.records.within('wish', address).get(kind);
    this.hasHadGap = stored !== undefined && writtenAt(stored) * 1000 < performance.timeOrigin;
    this.log = parts.log.child({ room: address, [kind]: id });
  }

  get wish(): Wish | undefined {
    const { wish } = captureStatus(this.parts.catalog, this.address, this.kind, nowSeconds());
    return wish?.id === this.id && this.parts.settings[this.kind] ? wish : undefined;
  }

  private get room(): Room | undefined {
    return resolveRoom(this.parts.catalog, this.address, nowSeconds());
  }

  /** Stops a process that may no longer listen. It waits for nothing, so it can be called on each change. */
  notice(): void {
    const { wish, startedFor } = this;
    if (!wish || this.lacksKey(wish) || startedFor?.key !== this.parts.keys.get(wish.turn)) this.stopChild();
  }

  /** Gives the milliseconds until the next step, or undefined once the job is done. */
  async step(): Promise<number | undefined> {
    this.notice();
    if (this.isDone()) {
      if (this.wish) this.end(null);
      await this.child?.stop();
      await this.lease.release();
      await this.tidy();
      return undefined;
    }
    if (this.isLeftToReplicaWithKey()) await this.letGo();
    else if (await this.lease.take()) return this.wish ? this.work(this.wish) : this.windUp();
    else this.hasHadGap = true;
    return STEP_MS;
  }

  /** The operator is stopping. The wish stays, for the next one. */
  async close(): Promise<void> {
    this.closing.abort();
    await this.letGo(CLOSE_TIMEOUT_MS);
  }

  /** Nothing is left for this replica to do. */
  protected abstract isDone(): boolean;
  protected abstract launch(access: CallAccess): CaptureProcess<Report>;
  /** With each step of the leader. `sighting` is undefined while LiveKit does not answer. It may end the wish. */
  protected abstract watch(room: Room | undefined, sighting: Sighting | undefined): Promise<void>;
  /** What is wrong, though the process runs. */
  protected abstract trouble(): CaptureProblem | null;
  /** The wish is over and the process has gone. Gives the milliseconds until the next step. */
  protected abstract finish(): Promise<number>;
  /** Passes on what the next leader needs. */
  protected async handOver(): Promise<void> {}
  protected async tidy(): Promise<void> {}

  /** Whether there is anyone to listen to. It is asked after `watch`. */
  protected hasPeople({ people }: Sighting): boolean {
    return people.length > 0;
  }

  /** Ends the wish, unless a moderator has made another since. */
  protected end(problem: CaptureProblem | null): void {
    this.report(problem, true);
  }

  protected onDeath({ reason, detail }: Exit, lastedMs: number): void {
    const { metrics } = this.parts;
    if (lastedMs >= STEADY_MS && reason !== 'join_failed') this.deaths = 0;
    this.restartAt = performance.now() + backoffMs(this.deaths++, 500, 10_000);
    this.hasHadGap = true;
    metrics.deaths.inc({ kind: this.kind });
    this.log.warn({ reason, detail, deaths: this.deaths }, 'capture process died');
    if (this.deaths < MAX_DEATHS) return;
    this.log.error('capture given up');
    this.end(this.kind === 'recording' ? Problems.recorderCrashes : Problems.captionerCrashes);
  }

  private report(problem: CaptureProblem | null, over: boolean): void {
    const { catalog, writer } = this.parts;
    const { address: scope, kind: id } = this;
    const held = catalog.records.get('outcome', scope, id);
    const value = { of: this.id, over: over || (held?.of === this.id && held.over), problem };
    if (catalog.records.get('wish', scope, id)?.id !== this.id || isDeepStrictEqual(held, value)) return;
    writer.note({ table: 'outcome', scope, id, value });
  }

  private lacksKey({ turn }: Wish): boolean {
    return this.room?.encrypted === true && !this.parts.keys.has(turn);
  }

  private isLeftToReplicaWithKey(): boolean {
    const { wish } = this;
    if (!wish || !this.parts.state.shared) return false;
    if (wish.turn !== this.turn.name) this.turn = { name: wish.turn, seenAt: performance.now() };
    return this.lacksKey(wish) && performance.now() - this.turn.seenAt < HANDOVER_MS;
  }

  private async letGo(timeoutMs?: number): Promise<void> {
    await this.child?.stop(timeoutMs);
    await this.handOver();
    await this.lease.release();
  }

  private stopChild(): void {
    if (this.child?.isStopping === false) void this.child.stop();
  }

  private async work({ turn }: Wish): Promise<number> {
    const { rooms, settings, keys } = this.parts;
    const seen = await caught(lookAt(this.parts, this.address), LiveKitError);
    const sighting = seen instanceof LiveKitError ? undefined : seen;
    await this.watch(this.room, sighting);
    const access = this.child ? undefined : accessFor(settings, this.kind, this.id, rooms.nameOf(this.address));

    // From here on nothing is waited for, so no process starts on a wish that has changed.
    const { wish } = this;
    if (wish?.turn !== turn || !this.lease.isHeld || this.closing.signal.aborted) return 0;
    // What a replica notes while it is cut off is stored later, over whatever the others have learnt.
    if (this.lease.isCertain) this.report(this.lacksKey(wish) ? Problems.keyNeeded : this.trouble(), false);
    if (this.lacksKey(wish)) this.hasHadGap = true;
    if (!sighting) return STEP_MS;
    const hasPeople = this.hasPeople(sighting);
    const hasLostRoom = this.child?.isStopping === false && sighting.sid !== this.startedFor?.sid;
    if (hasLostRoom) this.hasHadGap = true;
    if (!hasPeople || hasLostRoom) this.stopChild();
    // A full room is slow to list, and not about to be empty.
    if (this.child) return STEP_MS * Math.min(1 + sighting.people.length / 100, 5);
    if (!access || !this.lease.isCertain || !this.room || !hasPeople || this.lacksKey(wish)) return STEP_MS;
    // Nobody is listened to before the room says so.
    if (!readCallState(sighting.metadata)[this.kind] || performance.now() < this.restartAt) return EAGER_STEP_MS;
    this.startedFor = { sid: sighting.sid, key: keys.get(turn) };
    this.run({ ...access, key: keys.get(turn), resumed: this.hasHadGap });
    return STEP_MS;
  }

  private run(access: CallAccess): void {
    const { metrics, wake } = this.parts;
    const startedAt = performance.now();
    const child = this.launch(access);
    this.child = child;
    metrics.children.inc({ kind: this.kind });
    this.log.info({ child: child.pid }, 'capture process started');
    void child.exited.then((exit) => {
      this.child = undefined;
      this.startedFor = undefined;
      metrics.children.dec({ kind: this.kind });
      if (!child.isStopping && this.wish) this.onDeath(exit, performance.now() - startedAt);
      wake(this.id);
    });
  }

  private async windUp(): Promise<number> {
    const { livekit, rooms } = this.parts;
    await this.child?.stop();
    // Another replica may have taken over, and have more of it.
    if (!this.lease.isCertain) return STEP_MS;
    // LiveKit lists one that was killed for 20 s, and tells clients that it records.
    if (!this.hasLeftRoom)
      livekit.removeParticipant(rooms.nameOf(this.address), identityOf(this.kind, this.id)).catch(() => {});
    this.hasLeftRoom = true;
    return this.finish();
  }
}
