import { afterArrivals } from '../../async/arrivals.ts';
import type { Party, PartyKind } from './party.ts';

const TURN_MS = 1;
/** The rest of the process runs between two slices. */
const SLICE_MS = 2;
/** A share that is not used is saved up for this long. */
const SAVED_MS = 5000;
const REMEMBERED_MS = 60_000;
const REMEMBERED_PARTIES = 10_000;

export interface Worker {
  readonly party: Party;
}

interface Waiter {
  worker: Worker;
  start(): void;
}

/** Called from a promise's callback, it resolves once all other such callbacks have run. */
const afterPromises = () => new Promise((resolve) => process.nextTick(resolve));

/**
 * Shares out processor time in turns. A turn is charged what it really took, so no message needs a price. Whoever has
 * used least goes first, and a kind of party that has used up its share waits.
 */
export class WorkBudget {
  private readonly waiters = new Set<Waiter>();
  private readonly creditMs: Record<PartyKind, number>;
  private readonly usedMs = new Map<string, number>();
  private creditedAt = performance.now();
  private forgottenAt = performance.now();
  private current: { worker: Worker; endsAt: number } | undefined;
  private isRunning = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly shares: Record<PartyKind, number>) {
    this.creditMs = { members: shares.members * SAVED_MS, strangers: shares.strangers * SAVED_MS };
  }

  /** Await it before each piece of work. It is undefined while the worker's present turn lasts. */
  turn(worker: Worker): Promise<void> | undefined {
    if (this.current?.worker === worker && performance.now() < this.current.endsAt) return undefined;
    return new Promise((start) => {
      this.waiters.add({ worker, start });
      void this.run();
    });
  }

  /** The turns that it was waiting for never come. */
  forget(worker: Worker): void {
    for (const waiter of this.waiters) if (waiter.worker === worker) this.waiters.delete(waiter);
  }

  private async run(): Promise<void> {
    if (this.isRunning) return;
    this.isRunning = true;
    clearTimeout(this.timer);
    do await afterArrivals();
    while (await this.runSlice());
    this.isRunning = false;
    if (this.waiters.size > 0) this.timer = setTimeout(() => this.run(), this.msToNextTurn()).unref();
  }

  /** False once nobody can have a turn. */
  private async runSlice(): Promise<boolean> {
    const sliceEndsAt = performance.now() + SLICE_MS;
    for (let startedAt = performance.now(); startedAt < sliceEndsAt; startedAt = performance.now()) {
      this.age(startedAt);
      const waiter = this.next();
      if (!waiter) return false;
      const { kind, id } = waiter.worker.party;
      this.waiters.delete(waiter);
      this.current = { worker: waiter.worker, endsAt: performance.now() + TURN_MS };
      waiter.start();
      await afterPromises();
      this.current = undefined;
      const tookMs = performance.now() - startedAt;
      // A turn in which the whole process stood still must not be paid off for minutes.
      this.creditMs[kind] = Math.max(this.creditMs[kind] - tookMs, -this.shares[kind] * SAVED_MS);
      this.usedMs.set(id, (this.usedMs.get(id) ?? 0) + tookMs);
    }
    return true;
  }

  private next(): Waiter | undefined {
    let next: Waiter | undefined;
    let leastMs = Number.POSITIVE_INFINITY;
    for (const waiter of this.waiters) {
      const { kind, id } = waiter.worker.party;
      if (this.creditMs[kind] <= 0) continue;
      const usedMs = this.usedMs.get(id) ?? 0;
      if (usedMs === 0) return waiter;
      if (usedMs < leastMs) [next, leastMs] = [waiter, usedMs];
    }
    return next;
  }

  private age(now: number): void {
    for (const kind of ['members', 'strangers'] as const) {
      const share = this.shares[kind];
      this.creditMs[kind] = Math.min(this.creditMs[kind] + (now - this.creditedAt) * share, share * SAVED_MS);
    }
    this.creditedAt = now;
    if (now - this.forgottenAt < REMEMBERED_MS && this.usedMs.size < REMEMBERED_PARTIES) return;
    this.usedMs.clear();
    this.forgottenAt = now;
  }

  private msToNextTurn(): number {
    const kinds = new Set([...this.waiters].map(({ worker }) => worker.party.kind));
    return Math.max(0, Math.min(...[...kinds].map((kind) => (TURN_MS - this.creditMs[kind]) / this.shares[kind])));
  }
}
