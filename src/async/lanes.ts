/** Runs the jobs of one name one after another, and those of different names side by side. */
export class Lanes {
  private readonly lanes = new Map<string, { length: number; last: Promise<unknown> }>();

  /** How many jobs of this name are running or waiting. */
  lengthOf(name: string): number {
    return this.lanes.get(name)?.length ?? 0;
  }

  async run<T>(name: string, job: () => Promise<T>): Promise<T> {
    const lane = this.lanes.get(name) ?? { length: 0, last: Promise.resolve() };
    const running = lane.last.then(job, job);
    lane.last = running;
    lane.length++;
    this.lanes.set(name, lane);
    try {
      return await running;
    } finally {
      if (--lane.length === 0) this.lanes.delete(name);
    }
  }
}
