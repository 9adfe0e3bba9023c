import { RATE_WINDOW_MS } from './state.ts';

/** About 3 MB. Past this, the oldest count is forgotten early, which refuses nobody. */
const MAX_COUNTERS = 20_000;

/** Requests by id, in a window that opens with that id's first request. */
export class RateCounters {
  /** In order of opening, which is also the order of closing. */
  private readonly windows = new Map<string, { count: number; closesAt: number }>();

  hit(id: string, limit: number, nowMs: number): number {
    let window = this.windows.get(id);
    if (!window || window.closesAt <= nowMs) {
      if (window) this.windows.delete(id);
      if (this.windows.size >= MAX_COUNTERS) this.prune(nowMs, MAX_COUNTERS * 0.9);
      window = { count: 0, closesAt: nowMs + RATE_WINDOW_MS };
      // A copy: a piece of a header would keep the whole header in memory.
      this.windows.set(Buffer.from(id).toString(), window);
    }
    return ++window.count > limit ? Math.ceil((window.closesAt - nowMs) / 1000) : 0;
  }

  prune(nowMs: number, keepAtMost = MAX_COUNTERS): void {
    for (const [id, { closesAt }] of this.windows) {
      if (closesAt > nowMs && this.windows.size <= keepAtMost) return;
      this.windows.delete(id);
    }
  }
}
