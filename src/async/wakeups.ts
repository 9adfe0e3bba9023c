/** Lets callers sleep until something happens, or for a time at most. */
export class Wakeups {
  private readonly sleepers = new Set<() => void>();

  /** `orUntil` ends the sleep too, whether it resolves or rejects. */
  sleep(ms: number, orUntil?: Promise<unknown>): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.sleepers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, ms);
      this.sleepers.add(wake);
      orUntil?.then(wake, wake);
    });
  }

  wakeAll(): void {
    for (const wake of this.sleepers) wake();
  }
}
