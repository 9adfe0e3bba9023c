import type { Cue, SpeechProblem, SpeechServer } from './messages.ts';
import { SpeechError, transcribe } from './speech-server.ts';
import { SAMPLE_RATE, type Utterance } from './utterances.ts';

const LIMITS = {
  atOnce: 3,
  /** An utterance is 320 kB at most, so this bounds memory too. */
  waiting: 12,
  /** A caption any later than this would only confuse. */
  waitMs: 10_000,
  answerMs: 15_000,
  checkEveryMs: 5000,
};

const SILENCE = new Int16Array(SAMPLE_RATE / 2);

export interface Speaker {
  identity: string;
  name: string;
  trackId: string;
}

interface Job {
  speaker: Speaker;
  utterance: Utterance;
  queuedAt: number;
  finish(): void;
}

interface Listeners {
  onCue(cue: Cue, speaker: Speaker): void;
  onHealth(problem: SpeechProblem | null, cause?: string): void;
}

/** Turns utterances into cues, each speaker's in order. What the server cannot do in time is dropped, oldest first. */
export class Transcriber {
  private readonly waiting: Job[] = [];
  private readonly busyWith = new Set<string>();
  private readonly unfinished = new Set<Promise<void>>();
  private problem: SpeechProblem | null = null;
  private nextCheck: NodeJS.Timeout | undefined;
  private readonly limits: typeof LIMITS;

  constructor(
    private readonly server: SpeechServer,
    private readonly listeners: Listeners,
    limits: Partial<typeof LIMITS> = {},
  ) {
    this.limits = { ...LIMITS, ...limits };
  }

  add(speaker: Speaker, utterance: Utterance): void {
    const finished = new Promise<void>((finish) => {
      this.waiting.push({ speaker, utterance, queuedAt: performance.now(), finish });
    });
    this.unfinished.add(finished);
    void finished.then(() => this.unfinished.delete(finished));
    this.advance();
  }

  /** Resolves once all that has been added so far is done or dropped. */
  async drained(): Promise<void> {
    await Promise.all(this.unfinished);
  }

  /** Sends silence, to learn how the server is while nobody speaks. It also makes a server load its model. */
  async check(): Promise<void> {
    if (this.busyWith.size === 0) await this.ask(SILENCE);
  }

  private advance(): void {
    const { atOnce, waiting, waitMs } = this.limits;
    const isStale = ({ queuedAt }: Job) => performance.now() - queuedAt > waitMs;
    while (this.waiting[0] && (this.waiting.length > waiting || isStale(this.waiting[0]))) {
      this.waiting.shift()?.finish();
      if (!this.problem) this.setProblem('speech_slow', 'it cannot keep up');
    }
    for (const job of [...this.waiting]) {
      if (this.busyWith.size >= atOnce || this.busyWith.has(job.speaker.identity)) continue;
      this.waiting.splice(this.waiting.indexOf(job), 1);
      void this.run(job);
    }
  }

  private async run({ speaker, utterance: { samples, start, end }, finish }: Job): Promise<void> {
    this.busyWith.add(speaker.identity);
    const text = await this.ask(samples);
    if (text) this.listeners.onCue({ speaker: speaker.identity, name: speaker.name, text, start, end }, speaker);
    this.busyWith.delete(speaker.identity);
    finish();
    this.advance();
  }

  private async ask(samples: Int16Array): Promise<string | undefined> {
    try {
      const text = await transcribe(this.server, samples, this.limits.answerMs);
      // A slow server has recovered only when it has caught up.
      if (this.problem === 'speech_down' || this.waiting.length === 0) this.setProblem(null);
      return text;
    } catch (error) {
      if (!(error instanceof SpeechError)) throw error;
      this.setProblem(error.problem, error.message);
      return undefined;
    } finally {
      clearTimeout(this.nextCheck);
      if (this.problem) this.nextCheck = setTimeout(() => this.check(), this.limits.checkEveryMs).unref();
    }
  }

  private setProblem(problem: SpeechProblem | null, cause?: string): void {
    if (problem === this.problem) return;
    this.problem = problem;
    this.listeners.onHealth(problem, cause);
  }
}
