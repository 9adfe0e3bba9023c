import { vi } from 'vitest';

const START = Date.UTC(2030, 0, 1);
const realImmediate = setImmediate;

class Timer {
  constructor(
    public at: number,
    readonly run: () => void,
    readonly every?: number,
  ) {}

  unref() {
    return this;
  }
}

/** Time that passes only when asked to. Vitest's fake timers wait a real millisecond for each timer, which is too slow. */
class Clock {
  private elapsed = 0;
  /** Soonest first. */
  private timers: Timer[] = [];

  get seconds() {
    return Math.floor((START + this.elapsed) / 1000);
  }

  /** Takes over the globals, and gives the function that hands them back. */
  install(): () => void {
    this.elapsed = 0;
    this.dropTimers();
    const cancel = (timer: Timer) => this.cancel(timer);
    vi.stubGlobal('setTimeout', (run, ms = 0) => this.after(Math.max(1, ms), run));
    vi.stubGlobal('setInterval', (run, ms) => this.add(new Timer(this.elapsed + ms, run, ms)));
    vi.stubGlobal('setImmediate', (run) => this.after(0, run));
    for (const name of ['clearTimeout', 'clearInterval', 'clearImmediate']) vi.stubGlobal(name, cancel);
    const real = { date: Date.now, performance: performance.now, timeout: AbortSignal.timeout };
    Date.now = () => START + this.elapsed;
    performance.now = () => this.elapsed;
    AbortSignal.timeout = (ms) => {
      const controller = new AbortController();
      this.after(ms, () => controller.abort(new DOMException('timed out', 'TimeoutError')));
      return controller.signal;
    };
    return () => {
      vi.unstubAllGlobals();
      Date.now = real.date;
      performance.now = real.performance;
      AbortSignal.timeout = real.timeout;
    };
  }

  after(ms: number, run: () => void): Timer {
    return this.add(new Timer(this.elapsed + Math.ceil(ms), run));
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Every timer is the operator's or its connections', so this is what killing its process does. */
  dropTimers(): void {
    this.timers = [];
  }

  /** Ends in the middle of a second, so that no check falls on the instant at which something expires. */
  async pass(seconds: number): Promise<void> {
    const end = (Math.floor(this.elapsed / 1000) + seconds) * 1000 + 500;
    await this.runWhile(() => this.timers[0].at <= end);
    this.elapsed = end;
  }

  /** Lets time pass until the promise has settled. */
  async until<T>(promise: Promise<T>): Promise<T> {
    const giveUpAt = this.elapsed + 60_000;
    let isSettled = false;
    const settle = () => {
      isSettled = true;
    };
    promise.then(settle, settle);
    await this.runWhile(() => !isSettled && this.elapsed < giveUpAt);
    if (!isSettled) throw new Error('A request got no answer in a minute.');
    return promise;
  }

  private async runWhile(goesOn: () => boolean): Promise<void> {
    for (;;) {
      await new Promise(realImmediate);
      if (this.timers.length === 0 || !goesOn()) return;
      const timer = this.timers.shift();
      this.elapsed = timer.at;
      if (timer.every) this.add(Object.assign(timer, { at: timer.at + timer.every }));
      timer.run();
    }
  }

  private add(timer: Timer): Timer {
    const later = this.timers.findIndex(({ at }) => at > timer.at);
    this.timers.splice(later < 0 ? this.timers.length : later, 0, timer);
    return timer;
  }

  private cancel(timer: Timer): void {
    const index = this.timers.indexOf(timer);
    if (index >= 0) this.timers.splice(index, 1);
  }
}

export const clock = new Clock();

/** Stands in for node:timers/promises. */
export const timerPromises = {
  setImmediate: () => clock.sleep(0),
  setTimeout: (ms: number, value?: unknown, { signal }: { signal?: AbortSignal } = {}) =>
    new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = () => reject(signal.reason);
      signal?.addEventListener('abort', abort, { once: true });
      clock.after(ms, () => {
        signal?.removeEventListener('abort', abort);
        resolve(value);
      });
    }),
};
