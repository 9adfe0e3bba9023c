import { setTimeout as sleep } from 'node:timers/promises';
import type { CaptureProblem } from '../protocol/types.ts';
import {
  type CaptionerJob,
  type CaptionerOrder,
  type CaptionerReport,
  type Cue,
  FLUSH_TIMEOUT_MS,
  type Missed,
} from './captioner/messages.ts';
import type { CallAccess } from './child/messages.ts';
import { CaptureProcess, type Exit } from './child-process.ts';
import { Job } from './job.ts';
import { Problems } from './problems.ts';
import type { JobParts } from './wiring.ts';

const CAPTIONER = new URL('./captioner/main.js', import.meta.url);

/** What goes into the transcript of a recording. */
export type Heard = { cue: Cue } | { missed: Missed };

/** Keeps a captioner in a call. It pauses while the room is empty, and lapses with the call. */
export class CaptionsJob extends Job<CaptionerReport> {
  private problem: CaptureProblem | null = null;
  /** One for each flush that the process has yet to answer, oldest first. */
  private flushes: (() => void)[] = [];
  /** Since when no captioner has been listening, though one should have. */
  private deafSince: number | undefined;

  constructor(
    parts: JobParts,
    address: string,
    id: string,
    private readonly onHeard: (heard: Heard) => void,
  ) {
    super(parts, 'captions', address, id);
  }

  get isHeldHere(): boolean {
    return this.lease.isHeld;
  }

  private get language(): string | undefined {
    return this.wish?.language ?? this.parts.settings.captions?.language;
  }

  /** Resolves once the cues of what has been said so far have been passed on. */
  async flush(): Promise<void> {
    const { child } = this;
    this.noteDeafness();
    if (!child) return;
    this.order({ type: 'flush' });
    const flushed = new Promise<void>((resolve) => this.flushes.push(resolve));
    await Promise.race([flushed, child.exited, sleep(FLUSH_TIMEOUT_MS, undefined, { ref: false })]);
  }

  protected isDone(): boolean {
    return !this.wish && !this.lease.isHeld;
  }

  protected launch(access: CallAccess): CaptureProcess<CaptionerReport> {
    const { captions } = this.parts.settings;
    if (!captions) throw new Error('CAPTIONS_URL is not set');
    const job: CallAccess & CaptionerJob = { ...access, speech: { ...captions, language: this.language } };
    this.problem = null;
    this.flushes = [];
    if (access.resumed) this.deafSince ??= Date.now();
    return new CaptureProcess(CAPTIONER, job, (report) => this.hear(report), FLUSH_TIMEOUT_MS);
  }

  protected async watch(): Promise<void> {
    this.order({ type: 'language', language: this.language });
  }

  protected trouble(): CaptureProblem | null {
    return this.problem;
  }

  protected override onDeath(exit: Exit, lastedMs: number): void {
    this.deafSince ??= Date.now();
    super.onDeath(exit, lastedMs);
  }

  protected async finish(): Promise<number> {
    const outcome = this.parts.catalog.records.get('outcome', this.address, this.kind);
    if (outcome?.of !== this.id || !outcome.over) this.end(null);
    this.noteDeafness();
    await this.lease.release();
    return 0;
  }

  private order(order: CaptionerOrder): void {
    this.child?.send(order);
  }

  private noteDeafness(): void {
    if (this.deafSince === undefined || !this.isHeldHere) return;
    this.onHeard({ missed: { start: this.deafSince, end: Date.now() } });
  }

  private hear(report: CaptionerReport): void {
    if (report.type === 'cue') this.onHeard({ cue: report.cue });
    else if (report.type === 'missed') this.onHeard({ missed: report.missed });
    else if (report.type === 'flushed') this.flushes.shift()?.();
    else if (report.type === 'started') {
      this.noteDeafness();
      this.deafSince = undefined;
    } else {
      this.problem = report.problem && Problems[report.problem];
      if (report.problem)
        this.log.warn({ problem: report.problem, reason: report.cause }, 'captions are being dropped');
      else this.log.info('captions are working again');
      this.parts.wake(this.id);
    }
  }
}
