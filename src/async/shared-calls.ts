/** Callers who ask for the same key while it is under way share one call. */
export class SharedCalls<T> {
  private readonly inFlight = new Map<string, Promise<T>>();

  get size(): number {
    return this.inFlight.size;
  }

  has(key: string): boolean {
    return this.inFlight.has(key);
  }

  run(key: string, call: () => Promise<T>): Promise<T> {
    let result = this.inFlight.get(key);
    if (!result) {
      result = call().finally(() => this.inFlight.delete(key));
      this.inFlight.set(key, result);
    }
    return result;
  }
}
