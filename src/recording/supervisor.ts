import { setTimeout as sleep } from 'node:timers/promises';
import { WorkQueue } from '../async/work-queue.ts';
import { captureStatus } from '../calls/capture-status.ts';
import type { Feature } from '../catalog/feature.ts';
import type { Follower } from '../catalog/followers.ts';
import { nowSeconds } from '../nostr/event.ts';
import { isInStep } from '../state/state.ts';
import { CaptionsJob, type Heard } from './captions-job.ts';
import { openRecordingFiles } from './files/open.ts';
import { STEP_MS } from './job.ts';
import { lastCues } from './last-cues.ts';
import { Names } from './names.ts';
import { Orders } from './orders.ts';
import { isUnfinished } from './record.ts';
import { RecordingJob } from './recording-job.ts';
import { pruneWishes, removeStrayParts } from './upkeep.ts';
import type { JobParts, SupervisorParts } from './wiring.ts';

const UPKEEP_MS = 600_000;

/** Makes recorders and captioners agree with what moderators have asked for. Changes only say which job is due. */
export class Supervisor implements Feature {
  private readonly waker: Follower = {
    onVersion: (address) => this.review(address),
    // Records that were stored together are merged one by one.
    onRecord: ({ scope }, _event, wakes) =>
      this.jobParts && wakes.includes('captures') && queueMicrotask(() => this.review(scope)),
  };
  readonly followers = { wakers: [this.waker] };
  readonly orders: Orders;
  /** By the id of their wish. */
  private readonly jobs = new Map<string, RecordingJob | CaptionsJob>();
  private readonly queue = new WorkQueue(
    (id) => this.step(id),
    (id, err) => this.parts.log.error({ id, err }, 'capture step failed'),
  );
  /** Set while it is open. */
  private jobParts: JobParts | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(private readonly parts: SupervisorParts) {
    this.orders = new Orders(parts, () => this.spaceToFinish());
  }

  /** Takes up what is wanted, and what a crash has left unfinished, as soon as the state is loaded. */
  start(): void {
    this.open().catch((err) => this.parts.log.error({ err }, 'recording cannot start'));
  }

  /** Ends the processes, and leaves what is wanted for the next operator. */
  async stop(): Promise<void> {
    this.isClosed = true;
    clearInterval(this.timer);
    this.queue.stop();
    await Promise.all([...this.jobs.values()].map((job) => job.close()));
  }

  private async open(): Promise<void> {
    const { catalog, settings, state } = this.parts;
    const store = await openRecordingFiles(settings);
    while (!state.loaded && !this.isClosed) await sleep(STEP_MS);
    if (this.isClosed) return;
    this.jobParts = {
      ...this.parts,
      store,
      names: new Names(this.parts),
      keys: this.orders.keys,
      wake: (id) => this.queue.add(id),
      spaceToFinish: () => this.spaceToFinish(),
      lastCues: (address, id) => lastCues(state, id, this.captionsOf(address)),
    };
    for (const address of [...catalog.records.scopes('wish'), ...catalog.records.scopes('recording')])
      this.review(address);
    this.timer = setInterval(() => this.keepUp(), UPKEEP_MS);
    this.keepUp();
  }

  /** Gives a room the jobs that it lacks, and makes them all due. */
  private review(address: string): void {
    const { jobParts: parts, jobs } = this;
    if (!parts || this.isClosed) return;
    for (const { id, value } of parts.catalog.records.within('recording', address).values()) {
      if (!isUnfinished(value) || jobs.has(id)) continue;
      jobs.set(id, new RecordingJob(parts, address, id));
      // Or a sentence that was begun before Record would be in its transcript whole.
      for (const captions of this.captionsOf(address)) void captions.flush();
    }
    const { wish } = captureStatus(parts.catalog, address, 'captions', nowSeconds());
    if (wish && parts.settings.captions && !jobs.has(wish.id)) {
      jobs.set(wish.id, new CaptionsJob(parts, address, wish.id, (heard) => this.onHeard(address, heard)));
    }
    for (const job of this.jobsOf(address)) {
      job.notice();
      this.queue.add(job.id);
    }
  }

  private async step(id: string): Promise<number | undefined> {
    const job = this.jobs.get(id);
    this.orders.forgetSpentKeys();
    const delay = await job?.step();
    if (delay !== undefined || !job) return delay;
    this.jobs.delete(id);
    // It may have been wanted again meanwhile.
    this.review(job.address);
    return undefined;
  }

  private jobsOf(address: string): (RecordingJob | CaptionsJob)[] {
    return [...this.jobs.values()].filter((job) => job.address === address);
  }

  private spaceToFinish(): number {
    return [...this.jobs.values()].reduce((sum, job) => sum + (job instanceof RecordingJob ? job.spaceToFinish : 0), 0);
  }

  private captionsOf(address: string): CaptionsJob[] {
    return this.jobsOf(address).filter((job) => job instanceof CaptionsJob);
  }

  private onHeard(address: string, heard: Heard): void {
    for (const job of this.jobsOf(address)) if (job instanceof RecordingJob) job.keep(heard);
  }

  private keepUp(): void {
    const { state, log } = this.parts;
    if (!isInStep(state)) return;
    pruneWishes(this.parts);
    removeStrayParts(this.parts).catch((err) => log.warn({ err }, 'stray parts of recordings cannot be removed'));
  }
}
