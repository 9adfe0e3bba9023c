export const SAMPLE_RATE = 48_000;
const PER_MS = SAMPLE_RATE / 1000;
const RING_SAMPLES = 2 ** 19;
const RING_MASK = RING_SAMPLES - 1;

/** Frames come in bursts after a stall, so only the promptest in this long tells where a voice stands. */
const SLIP_WINDOW = 1500 * PER_MS;
/** Moving a voice clicks, so a small slip waits for a pause. */
const SLIP_MENDED_IN_A_PAUSE = 10 * PER_MS;
const SLIP_MENDED_AT_ONCE = 40 * PER_MS;
const PAUSE_PEAK = 300;

/** The limiter sets its gain once in a block, and sees one block ahead. */
const BLOCK = 10 * PER_MS;
/** AAC overshoots a little. */
const CEILING = 29_000;
const GAIN_REGAINED_IN_A_BLOCK = 0.01;

/** Takes one track's next samples, and the time at which they should be heard. */
export type Voice = (samples: Int16Array, atMs: number) => void;

/**
 * Adds voices together on one clock, in milliseconds from the start of the file, so that silence keeps its length and
 * nobody drifts from the picture. rtc-node's own mixer has no clock.
 */
export class Mixer {
  private readonly ring = new Int32Array(RING_SAMPLES);
  private taken = 0;
  private gain = 1;

  voice(): Voice {
    let cursor: number | undefined;
    let heardTo = 0;
    let windowEnd = 0;
    let leastSlip = Number.POSITIVE_INFINITY;
    return (samples, atMs) => {
      const due = Math.round(atMs * PER_MS);
      if (cursor === undefined || cursor < this.taken) {
        cursor = due;
        windowEnd = due + SLIP_WINDOW;
        leastSlip = 0;
      }
      leastSlip = Math.min(leastSlip, due - cursor);
      if (due >= windowEnd) {
        const inPause = samples.every((sample) => Math.abs(sample) < PAUSE_PEAK);
        if (Math.abs(leastSlip) > (inPause ? SLIP_MENDED_IN_A_PAUSE : SLIP_MENDED_AT_ONCE)) cursor += leastSlip;
        windowEnd = due + SLIP_WINDOW;
        leastSlip = Number.POSITIVE_INFINITY;
      }
      // A voice that has moved back must not be added to itself.
      this.add(samples, cursor, heardTo);
      cursor += samples.length;
      heardTo = Math.max(heardTo, cursor);
    };
  }

  /** The mix from where the last call ended up to that time. A loud sum is turned down smoothly, not clipped. */
  take(untilMs: number): Int16Array {
    const blocks = Math.max(0, Math.floor((untilMs * PER_MS - this.taken) / BLOCK));
    const mix = new Int16Array(blocks * BLOCK);
    for (let start = 0; start < mix.length; start += BLOCK) {
      const allowed = CEILING / Math.max(this.peakAhead(), 1);
      const step = (Math.min(1, allowed, this.gain + GAIN_REGAINED_IN_A_BLOCK) - this.gain) / BLOCK;
      for (let at = start; at < start + BLOCK; at++) {
        const slot = this.taken++ & RING_MASK;
        this.gain += step;
        mix[at] = Math.max(-32_768, Math.min(32_767, Math.round((this.ring[slot] as number) * this.gain)));
        this.ring[slot] = 0;
      }
    }
    return mix;
  }

  private add(samples: Int16Array, position: number, notBefore: number): void {
    const { ring } = this;
    const last = Math.min(samples.length, this.taken + RING_SAMPLES - position);
    for (let at = Math.max(0, Math.max(notBefore, this.taken) - position); at < last; at++) {
      const slot = (position + at) & RING_MASK;
      ring[slot] = (ring[slot] as number) + (samples[at] as number);
    }
  }

  private peakAhead(): number {
    let peak = 0;
    for (let at = 0; at < 2 * BLOCK; at++) {
      peak = Math.max(peak, Math.abs(this.ring[(this.taken + at) & RING_MASK] as number));
    }
    return peak;
  }
}
