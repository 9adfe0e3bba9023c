import { Wakeups } from '../async/wakeups.ts';
import type { CaptureProblem } from '../protocol/types.ts';
import type { CaptionerJob, CaptionerReport, Cue } from './captioner/messages.ts';
import type { CallAccess } from './child/messages.ts';
import { CaptureProcess } from './child-process.ts';
import { Job } from './job.ts';
import { Problems } from './problems.ts';
import type { JobParts } from './wiring.ts';

const CAPTIONER = new URL('./captioner/main.js', import.meta.url);
export const FLUSH_TIMEOUT_MS = 4000;

/** Keeps a captioner in a call. It pauses while the room is empty, and lapses with the call. */
export class CaptionsJob extends Job<CaptionerReport> {
  private problem: CaptureProblem | null = null;
  private readonly flushed = new Wakeups();

  constructor(
    parts: JobParts,
    address: string,
    id: string,
    private readonly onCue: (cue: Cue) => void,
  ) {
    super(parts, 'captions', address, id);
  }

  get isHeldHere(): boolean {
    return this.lease.isHeld;
  }

  /** Resolves once the cues of what has been said so far have been passed on. */
  async flush(): Promise<void> {
    if (!this.child) return;
    this.child.send({ type: 'flush' });
    await this.flushed.sleep(FLUSH_TIMEOUT_MS, this.child.exited);
  }

  protected isDone(): boolean {
    return !this.wish && !this.lease.isHeld;
  }

  protected launch(access: CallAccess): CaptureProcess<CaptionerReport> {
    const { captions } = this.parts.settings;
    if (!captions) throw new Error('CAPTIONS_URL is not set');
    const job: CallAccess & CaptionerJob = {
      ...access,
      speech: { ...captions, language: this.wish?.language ?? captions.language },
    };
    this.problem = null;
    return new CaptureProcess(CAPTIONER, job, (report) => this.hear(report));
  }

  protected async watch(): Promise<void> {}

  protected trouble(): CaptureProblem | null {
    return this.problem;
  }

  protected async finish(): Promise<number> {
    const outcome = this.parts.catalog.marks.get('outcome', this.address, this.kind);
    if (outcome?.of !== this.id || !outcome.over) this.end(null);
    await this.lease.release();
    return 0;
  }

  private hear(report: CaptionerReport): void {
    if (report.type === 'cue') this.onCue(report.cue);
    else if (report.type === 'flushed') this.flushed.wakeAll();
    else if (report.type === 'health') {
      this.problem = report.problem && Problems[report.problem];
      if (report.problem)
        this.log.warn({ problem: report.problem, reason: report.cause }, 'captions are being dropped');
      else this.log.info('captions are working again');
      this.parts.wake(this.id);
    }
  }
}
