import { acceptsConnections } from './ports.ts';
import { Child, type Command } from './process.ts';
import { until } from './wait.ts';

/** A server process that can be stopped, killed, frozen and started again on the same port. */
export class Service {
  private readonly runs: Child[] = [];

  constructor(
    readonly name: string,
    readonly port: number,
    protected readonly command: () => Command,
  ) {}

  /** The latest run. */
  get child() {
    return this.runs.at(-1) as Child;
  }

  get pid() {
    return this.child.pid;
  }

  get running() {
    return this.runs.at(-1)?.running ?? false;
  }

  /** What every run has written. */
  get output() {
    return this.runs.map((run) => run.output).join('');
  }

  protected isUp(): boolean | Promise<boolean> {
    return acceptsConnections(this.port);
  }

  async start() {
    if (this.running) return this;
    const child = new Child(this.name, this.command());
    this.runs.push(child);
    try {
      await until(`${this.name} to start`, () => !child.running || this.isUp(), 45_000);
      if (!child.running) throw new Error('it ended');
    } catch (cause) {
      await child.kill();
      throw new Error(`${this.name} did not start:\n${child.output}`, { cause });
    }
    return this;
  }

  async stop() {
    return this.runs.at(-1)?.stop();
  }

  async kill() {
    return this.runs.at(-1)?.kill();
  }

  async restart() {
    await this.stop();
    return this.start();
  }

  /** Leaves its sockets open and unanswered. */
  freeze() {
    this.child.freeze();
  }

  thaw() {
    this.child.signal('SIGCONT');
  }
}
