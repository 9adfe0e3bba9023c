import type { Logger } from 'pino';
import { SharedCalls } from '../async/shared-calls.ts';
import { LiveKitError } from './livekit.ts';
import type { LiveKitRooms } from './rooms.ts';

const PROBE_INTERVAL_MS = 1000;
/** Probes are public: however many come, LiveKit is asked no more often than this. */
const FRESH_MS = 200;
/** LiveKit counts a newcomer up to 5 s late. */
const RECOUNT_MS = 6000;

/** Asks LiveKit every second for one of our rooms, which tests the key and notices a restart. */
export class LiveKitMonitor {
  problem: string | undefined;
  /** On the monotonic clock: when it last could not be used. */
  failedAt = Number.NEGATIVE_INFINITY;
  private hangs = false;
  private checkedAt = Number.NEGATIVE_INFINITY;
  private readonly probes = new SharedCalls<void>();
  private timer: NodeJS.Timeout | undefined;
  private recount: NodeJS.Timeout | undefined;

  constructor(
    private readonly rooms: LiveKitRooms,
    private readonly sweep: () => void,
    private readonly log: Logger,
  ) {}

  start(): void {
    this.timer = setInterval(() => this.probe(), PROBE_INTERVAL_MS);
    void this.probe();
    this.sweepOnceCounted();
  }

  stop(): void {
    clearInterval(this.timer);
    clearTimeout(this.recount);
  }

  hasFailedWithin(seconds: number): boolean {
    return this.problem !== undefined || performance.now() - this.failedAt < seconds * 1000;
  }

  /** Why LiveKit cannot be used, or undefined. A LiveKit known to hang is not waited for. */
  async check(): Promise<string | undefined> {
    if (!this.hangs && performance.now() - this.checkedAt > FRESH_MS) await this.probe();
    return this.problem;
  }

  private probe(): Promise<void> {
    return this.probes.run('', async () => {
      const [[name] = [this.rooms.nameOf('')]] = this.rooms.ours();
      const before = this.problem;
      try {
        await this.rooms.find(name);
        this.problem = undefined;
        this.hangs = false;
      } catch (error) {
        this.problem = error instanceof LiveKitError ? error.message : 'internal error';
        this.failedAt = performance.now();
        this.hangs = error instanceof LiveKitError && error.kind === 'timed_out';
        this.rooms.distrustAll();
      }
      this.checkedAt = performance.now();
      if (this.problem === before) return;
      if (this.problem) return this.log.error({ reason: this.problem }, 'LiveKit unavailable');
      this.log.info('LiveKit available');
      this.sweep();
      this.sweepOnceCounted();
    });
  }

  /** A sweep passes over rooms that look empty, and so over anyone who got in just before we could see. */
  private sweepOnceCounted(): void {
    clearTimeout(this.recount);
    this.recount = setTimeout(this.sweep, RECOUNT_MS).unref();
  }
}
