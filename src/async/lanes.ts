/** Runs the jobs of one name one after another, and those of different names side by side. */
export class Lanes {
  private readonly last = new Map<string, Promise<unknown>>();

  async run<T>(name: string, job: () => Promise<T>): Promise<T> {
    const running = (this.last.get(name) ?? Promise.resolve()).then(job, job);
    this.last.set(name, running);
    try {
      return await running;
    } finally {
      if (this.last.get(name) === running) this.last.delete(name);
    }
  }
}
