import { caught } from '../../async/caught.ts';
import type { SpeakerMark } from '../../protocol/captions.ts';
import { type Cue, type Missed, SPEECH_WAIT_MS, type SpeechProblem, type SpeechServer } from './messages.ts';
import { SpeechError, transcribe } from './speech-server.ts';
import { SAMPLE_RATE, type Utterance } from './utterances.ts';

const LIMITS = {
  atOnce: 3,
  /** A request is 640 kB at most, so this bounds memory too. */
  waiting: 12,
  /** Whisper takes as long for a short clip as for a long one, so a slow server keeps up if it gets longer ones. */
  joinedSamples: 20 * SAMPLE_RATE,
  waitMs: SPEECH_WAIT_MS,
  answerMs: SPEECH_WAIT_MS,
  checkEveryMs: 5000,
};

const SILENCE = new Int16Array(SAMPLE_RATE / 2);

export interface Speaker {
  identity: string;
  name: string;
  mark?: SpeakerMark | undefined;
  trackId: string;
}

interface Job {
  speaker: Speaker;
  utterance: Utterance;
  queuedAt: number;
  /** Nothing said later may be joined to it. */
  isSealed?: boolean;
  finish(): void;
}

interface Listeners {
  onCue(cue: Cue, speaker: Speaker): void;
  onMissed(missed: Missed): void;
  onHealth(problem: SpeechProblem | null, cause?: string): void;
}

function joined(first: Utterance, second: Utterance): Utterance {
  const samples = new Int16Array(first.samples.length + second.samples.length);
  samples.set(first.samples);
  samples.set(second.samples, first.samples.length);
  return { samples, start: first.start, end: second.end };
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
    private server: SpeechServer,
    private readonly listeners: Listeners,
    limits: Partial<typeof LIMITS> = {},
  ) {
    this.limits = { ...LIMITS, ...limits };
  }

  setLanguage(language: string | undefined): void {
    this.server = { ...this.server, language };
  }

  add(speaker: Speaker, utterance: Utterance): void {
    const last = this.waiting.findLast((job) => job.speaker.identity === speaker.identity);
    const hasRoom = last && last.utterance.samples.length + utterance.samples.length <= this.limits.joinedSamples;
    if (hasRoom && !last.isSealed) {
      Object.assign(last, { utterance: joined(last.utterance, utterance), queuedAt: performance.now() });
      return;
    }
    const finished = new Promise<void>((finish) => {
      this.waiting.push({ speaker, utterance, queuedAt: performance.now(), finish });
    });
    this.unfinished.add(finished);
    void finished.then(() => this.unfinished.delete(finished));
    this.advance();
  }

  /** Resolves once all that has been added so far is done or dropped. No cue spans this moment. */
  async drained(): Promise<void> {
    for (const job of this.waiting) job.isSealed = true;
    await Promise.all(this.unfinished);
  }

  /** Sends silence, to learn how the server is while nobody speaks. It also makes a server load its model. */
  async check(): Promise<void> {
    if (this.busyWith.size === 0) await this.ask(SILENCE);
  }

  private advance(): void {
    const { atOnce, waiting, waitMs } = this.limits;
    for (const job of [...this.waiting]) {
      if (this.waiting.length <= waiting && performance.now() - job.queuedAt <= waitMs) continue;
      this.waiting.splice(this.waiting.indexOf(job), 1);
      this.listeners.onMissed({ start: job.utterance.start, end: job.utterance.end });
      job.finish();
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
    const { identity, name, mark } = speaker;
    if (text) this.listeners.onCue({ speaker: identity, name, mark, text, start, end }, speaker);
    else if (text === undefined) this.listeners.onMissed({ start, end });
    this.busyWith.delete(speaker.identity);
    finish();
    this.advance();
  }

  private async ask(samples: Int16Array): Promise<string | undefined> {
    const answer = await caught(transcribe(this.server, samples, this.limits.answerMs), SpeechError);
    if (answer instanceof SpeechError) this.setProblem(answer.problem, answer.message);
    // A slow server has recovered only when it has caught up.
    else if (this.problem === 'speech_down' || this.waiting.length === 0) this.setProblem(null);
    clearTimeout(this.nextCheck);
    if (this.problem) this.nextCheck = setTimeout(() => this.check(), this.limits.checkEveryMs).unref();
    return answer instanceof SpeechError ? undefined : answer;
  }

  private setProblem(problem: SpeechProblem | null, cause?: string): void {
    if (problem === this.problem) return;
    this.problem = problem;
    this.listeners.onHealth(problem, cause);
  }
}
