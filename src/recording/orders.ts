import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { currentCall } from '../access/call.ts';
import type { Seat } from '../access/decision.ts';
import { planRoom } from '../access/room-plan.ts';
import { Slots } from '../async/slots.ts';
import type { CaptureOptions } from '../calls/capture.ts';
import { type CaptureKind, captureStatus, type Wish } from '../calls/capture-status.ts';
import type { Change } from '../catalog/tables.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { requireState, StateUnavailable } from '../state/state.ts';
import { audienceOf } from './audience.ts';
import { Lease } from './lease.ts';
import type { RecordingRecord } from './record.ts';
import { lookAt, type Sighting } from './sighting.ts';
import { bytesKept, diskAt, LEAST_BYTES, quotaAllowsStart } from './space.ts';
import type { SupervisorParts } from './wiring.ts';
import { WorkFolder, workRoot } from './work-folder.ts';

const TURN_TIMEOUT_MS = 10_000;

const newId = () => randomBytes(16).toString('hex');

/** Turns moderators' starts and stops into wishes, and holds the keys that come with them. */
export class Orders {
  /** By the turn of the wish that each came with. */
  readonly keys = new Map<string, string>();
  /** The turn that is being stored. */
  private newTurn: string | undefined;
  /** One at a time, so that two who press Record together make one recording, and the limits are exact. */
  private readonly turns = new Slots(1);
  private readonly lease: Lease;

  constructor(
    private readonly parts: SupervisorParts,
    private readonly spaceToFinish: () => number,
  ) {
    this.lease = new Lease(parts.state, 'capture-starts');
  }

  /** Throws Failure, LiveKitError or StateUnavailable. */
  async start(kind: CaptureKind, seat: Seat, options: CaptureOptions): Promise<void> {
    const sighting = await lookAt(this.parts, seat.room.address);
    await this.turns.run(async () => {
      await this.awaitOtherReplicas();
      try {
        await this.wishFor(kind, seat, options, sighting);
      } finally {
        this.newTurn = undefined;
        this.forgetSpentKeys();
        await this.lease.release();
      }
    });
  }

  stop(kind: CaptureKind, { room: { address } }: Seat): Promise<void> {
    return this.turns.run(async () => {
      const wish = this.inForce(kind, address);
      if (!wish) return;
      await this.parts.writer.commit([{ table: 'wish', scope: address, id: kind, value: { ...wish, stopped: true } }]);
    });
  }

  forgetSpentKeys(): void {
    if (this.keys.size === 0) return;
    const wishes = [...this.parts.catalog.records.entries('wish')];
    const turns = wishes.map(({ scope, id }) => this.inForce(id as CaptureKind, scope)?.turn);
    for (const turn of this.keys.keys()) if (turn !== this.newTurn && !turns.includes(turn)) this.keys.delete(turn);
  }

  private inForce(kind: CaptureKind, address: string): Wish | undefined {
    return captureStatus(this.parts.catalog, address, kind, nowSeconds()).wish;
  }

  private async awaitOtherReplicas(): Promise<void> {
    const deadline = performance.now() + TURN_TIMEOUT_MS;
    while (!(await this.lease.take())) {
      requireState(this.parts.state);
      if (performance.now() > deadline) throw new StateUnavailable('another replica is holding up starts');
      await sleep(50);
    }
  }

  private async wishFor(kind: CaptureKind, seat: Seat, options: CaptureOptions, sighting: Sighting): Promise<void> {
    const { catalog, writer } = this.parts;
    const { address: scope } = seat.room;
    const running = this.inForce(kind, scope);
    const { key, language = running?.language } = options;
    if (running && (key === undefined || key === this.keys.get(running.turn))) {
      if (language === running.language) return;
      return writer.commit([{ table: 'wish', scope, id: kind, value: { ...running, language } }]);
    }
    if (!running) this.requirePlace(kind);
    if (!running && kind === 'recording') await this.requireRoomToRecord();
    // Else the wish would be for the next call, whose people have no reason to expect it.
    if (sighting.people.length === 0 || planRoom(catalog, scope, nowSeconds()).action === 'destroy') {
      throw new Failure('not_allowed', 'Nobody is in the call. Join it first.');
    }

    const call = currentCall(catalog, scope, nowSeconds()).number;
    const wish = { id: running?.id ?? newId(), call: running?.call ?? call, turn: newId(), language };
    const changes: Change[] = [
      { table: 'wish', scope, id: kind, value: wish },
      { table: 'outcome', scope, id: kind, value: { of: wish.id, over: false, problem: null } },
    ];
    if (!running && kind === 'recording') {
      changes.push({ table: 'recording', scope, id: wish.id, value: this.newRecording(seat, call, sighting) });
    }
    this.newTurn = wish.turn;
    if (key !== undefined) this.keys.set(wish.turn, key);
    await writer.commit(changes);
  }

  private newRecording({ room }: Seat, call: number, { sid, people }: Sighting): RecordingRecord {
    return {
      ...audienceOf(this.parts.catalog, room, people),
      call,
      status: 'recording',
      startedAt: nowSeconds(),
      duration: 0,
      size: 0,
      type: room.type === 'audio' ? 'audio/mp4' : 'video/mp4',
      transcript: false,
      problem: null,
      sid,
    };
  }

  /** Each is a process, and any member can make a room to start one in. */
  private requirePlace(kind: CaptureKind): void {
    const { catalog, settings } = this.parts;
    const [most, doing, setting] =
      kind === 'recording'
        ? [settings.maxRecorders, 'recording', 'MAX_RECORDERS']
        : [settings.maxCaptioners, 'captioning', 'MAX_CAPTIONERS'];
    if (catalog.records.scopes('wish').filter((address) => this.inForce(kind, address)).length < most) return;
    throw new Failure('limit_reached', `This server is ${doing} all the calls that ${setting} (${most}) allows.`);
  }

  private async requireRoomToRecord(): Promise<void> {
    const { catalog, settings } = this.parts;
    if (!quotaAllowsStart(bytesKept(catalog), settings.recordingsMaxBytes)) {
      throw new Failure('limit_reached', 'The recordings on this server have reached RECORDINGS_MAX_GB. Delete some.');
    }
    const folder = new WorkFolder(workRoot(settings));
    try {
      const { free, reserve } = await diskAt(folder.path);
      if (free < reserve + this.spaceToFinish() + LEAST_BYTES) {
        throw new Failure('limit_reached', "The server's disk is too full to record.");
      }
      folder.make();
    } catch (error) {
      if (error instanceof Failure) throw error;
      const { code } = error as NodeJS.ErrnoException;
      throw new Failure('not_allowed', `The server cannot write to RECORDINGS_DIR (${code}). Tell an admin.`);
    }
  }
}
