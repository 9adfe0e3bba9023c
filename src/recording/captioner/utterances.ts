export const SAMPLE_RATE = 16_000;

const WINDOW_MS = 50;
const WINDOW_SAMPLES = (SAMPLE_RATE * WINDOW_MS) / 1000;
const windows = (ms: number) => ms / WINDOW_MS;

/** Kept on each side of the speech, whose first and last sounds are often too soft to count. */
const MARGIN = windows(300);
const PAUSE = windows(500);
/** Someone who has talked this long is cut at a breath, and at `LONGEST` wherever it is quietest. */
const LONG = windows(5000);
const BREATH = windows(250);
const LONGEST = windows(10_000);
/** Less is a click or a cough. */
const LEAST_SPEECH = windows(150);
/** Speech dips between words and steady noise does not, so the quietest moment in this time is the noise. */
const NOISE_MEMORY = windows(3000);
const TIMES_THE_NOISE = 2;
/** About -49 dBFS. */
const SOFTEST_SPEECH = 120;
/** A high-pass filter at about 200 Hz, so that hum and rumble do not count towards loudness. */
const HIGH_PASS = 0.92;

export interface Utterance {
  samples: Int16Array;
  /** Milliseconds since 1970. */
  start: number;
  end: number;
}

interface Window {
  samples: Int16Array;
  level: number;
}

/** Cuts one person's sound into utterances, by how far it rises above their own background noise. */
export class UtteranceCutter {
  private filling = new Int16Array(WINDOW_SAMPLES);
  private filled = 0;
  private energy = 0;
  private lastInput = 0;
  private lastOutput = 0;
  private readonly recentLevels: number[] = [];
  /** The utterance under way, or the margin that the next will begin with. */
  private readonly held: Window[] = [];
  private heldUntil = 0;
  private speaking = false;
  private quiet = 0;

  constructor(private readonly onUtterance: (utterance: Utterance) => void) {}

  /** `endsAt` is the time of the last sample. */
  hear(samples: Int16Array, endsAt: number): void {
    samples.forEach((sample, index) => {
      this.lastOutput = HIGH_PASS * (this.lastOutput + sample - this.lastInput);
      this.lastInput = sample;
      this.energy += this.lastOutput ** 2;
      this.filling[this.filled++] = sample;
      if (this.filled === WINDOW_SAMPLES)
        this.closeWindow(endsAt - ((samples.length - 1 - index) * 1000) / SAMPLE_RATE);
    });
  }

  /** Ends the utterance under way. */
  flush(): void {
    if (this.speaking) this.cut(this.held.length);
    this.speaking = false;
  }

  private get threshold(): number {
    return Math.max(SOFTEST_SPEECH, TIMES_THE_NOISE * Math.min(...this.recentLevels));
  }

  private closeWindow(endsAt: number): void {
    const level = Math.sqrt(this.energy / WINDOW_SAMPLES);
    this.held.push({ samples: this.filling, level });
    this.heldUntil = endsAt;
    this.filling = new Int16Array(WINDOW_SAMPLES);
    this.filled = 0;
    this.energy = 0;
    if (this.recentLevels.push(level) > NOISE_MEMORY) this.recentLevels.shift();

    const loud = level > this.threshold;
    this.speaking ||= loud;
    this.quiet = loud ? 0 : this.quiet + 1;
    if (!this.speaking) this.held.splice(0, this.held.length - MARGIN);
    else if (this.quiet >= (this.held.length >= LONG ? BREATH : PAUSE)) this.flush();
    else if (this.held.length >= LONGEST) this.cut(this.quietestLately());
  }

  private quietestLately(): number {
    const levels = this.held.map(({ level }) => level);
    return levels.lastIndexOf(Math.min(...levels.slice(-NOISE_MEMORY))) + 1;
  }

  private cut(length: number): void {
    const heldFrom = this.heldUntil - this.held.length * WINDOW_MS;
    const taken = this.held.splice(0, length);
    // Judged again by what is now known: noise that has just begun passes for speech until it proves steady.
    const { threshold } = this;
    const loud = taken.flatMap(({ level }, index) => (level > threshold ? [index] : []));
    if (loud.length < LEAST_SPEECH) return;
    const samples = new Int16Array(taken.length * WINDOW_SAMPLES);
    for (const [index, window] of taken.entries()) samples.set(window.samples, index * WINDOW_SAMPLES);
    const spoken = Math.min(taken.length, Math.max(...loud) + 1 + MARGIN);
    this.onUtterance({ samples, start: Math.round(heldFrom), end: Math.round(heldFrom + spoken * WINDOW_MS) });
  }
}
