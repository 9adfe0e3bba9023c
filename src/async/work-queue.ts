import { backoffMs } from './backoff.ts';
import { Wakeups } from './wakeups.ts';

const BACKGROUND_WORKERS = 4;
const MAX_WORKERS = 24;
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 10_000;

/** Milliseconds after which to come back, or undefined when done. A throw is retried with back-off. */
export type Step = (key: string) => Promise<number | undefined>;

/** Keys that are due. One key is never worked on twice at once, and a failing key holds up no other. */
export class WorkQueue {
  private readonly urgent = new Set<string>();
  private readonly background = new Set<string>();
  private readonly running = new Set<string>();
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private readonly failures = new Map<string, number>();
  private readonly idle = new Wakeups();
  private scheduled = false;
  private stopped = false;

  constructor(
    private readonly step: Step,
    private readonly onError: (key: string, error: unknown) => void,
  ) {}

  add(key: string, priority: 'urgent' | 'background' = 'urgent'): void {
    if (priority === 'urgent') {
      this.background.delete(key);
      this.urgent.add(key);
    } else if (!this.urgent.has(key)) this.background.add(key);
    if (this.scheduled) return;
    this.scheduled = true;
    // After the caller's whole batch of changes, so that no step sees half of it.
    queueMicrotask(() => this.dispatch());
  }

  /** Resolves when nothing is due or under way, or after `maxMs`. */
  async lull(maxMs: number): Promise<void> {
    if (this.urgent.size + this.running.size > 0) await this.idle.sleep(maxMs);
  }

  stop(): void {
    this.stopped = true;
    for (const timer of this.timers.values()) clearTimeout(timer);
  }

  private dispatch(): void {
    this.scheduled = false;
    if (this.stopped) return;
    this.startFrom(this.urgent, MAX_WORKERS);
    this.startFrom(this.background, BACKGROUND_WORKERS);
    if (this.running.size === 0) this.idle.wakeAll();
  }

  private startFrom(keys: Set<string>, workers: number): void {
    for (const key of keys) {
      if (this.running.size >= workers) return;
      if (this.running.has(key)) continue;
      keys.delete(key);
      void this.work(key);
    }
  }

  private async work(key: string): Promise<void> {
    this.running.add(key);
    clearTimeout(this.timers.get(key));
    this.timers.delete(key);
    let delay: number | undefined;
    try {
      delay = await this.step(key);
      this.failures.delete(key);
    } catch (error) {
      const failures = this.failures.get(key) ?? 0;
      this.failures.set(key, failures + 1);
      delay = backoffMs(failures, FIRST_RETRY_MS, MAX_RETRY_MS);
      if (!this.stopped) this.onError(key, error);
    }
    this.running.delete(key);
    if (delay !== undefined && !this.stopped)
      this.timers.set(
        key,
        setTimeout(() => this.add(key), delay),
      );
    this.dispatch();
  }
}
