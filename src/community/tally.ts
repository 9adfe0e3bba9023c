/** How much keys hold of something, summed by where each came from. */
export class Tally {
  total = 0;
  private readonly byKey = new Map<string, { source: string; amount: number }>();
  private readonly bySource = new Map<string, number>();

  /** In place of what the key held before. */
  set(key: string, source: string, amount: number): void {
    const held = this.byKey.get(key);
    if (held) this.add(held.source, -held.amount);
    this.add(source, amount);
    if (amount > 0) this.byKey.set(key, { source, amount });
    else this.byKey.delete(key);
  }

  of(source: string): number {
    return this.bySource.get(source) ?? 0;
  }

  keys(): string[] {
    return [...this.byKey.keys()];
  }

  sources(): string[] {
    return [...this.bySource.keys()];
  }

  /** A source may take more only while it holds less than is free, so it always leaves as much to the others. */
  hasShareFor(source: string, limit: number): boolean {
    return this.of(source) < limit - this.total;
  }

  private add(source: string, amount: number): void {
    const sum = this.of(source) + amount;
    if (sum > 0) this.bySource.set(source, sum);
    else this.bySource.delete(source);
    this.total += amount;
  }
}
