import { backoffMs } from './backoff.ts';

export interface PumpOptions {
  onError(error: unknown): void;
  firstRetryMs: number;
  maxRetryMs: number;
}

/** Runs one job whenever it is woken, never twice at once, and again after a failure. Wakes that pile up are one run. */
export class Pump {
  private running: Promise<void> | undefined;
  private due = false;
  private stopped = false;
  private failures = 0;
  private retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly job: () => Promise<void>,
    private readonly options: PumpOptions,
  ) {}

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  /** Resolves once the job has run, well or not, and nothing more is due. */
  wake(): Promise<void> {
    this.due = true;
    this.running ??= this.drain();
    return this.running;
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.retry);
  }

  private async drain(): Promise<void> {
    do {
      await new Promise(setImmediate);
      if (this.stopped) break;
      this.due = false;
      clearTimeout(this.retry);
      try {
        await this.job();
        this.failures = 0;
      } catch (error) {
        if (this.stopped) break;
        this.options.onError(error);
        const { firstRetryMs, maxRetryMs } = this.options;
        this.retry = setTimeout(() => this.wake(), backoffMs(this.failures++, firstRetryMs, maxRetryMs));
      }
    } while (this.due);
    this.running = undefined;
  }
}
