import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { whenThisProcessEnds } from '../../src/cli/demo/watchdog.mjs';
import { hasRunningThread } from './process-table.ts';

export type Env = Record<string, string | undefined>;

export interface Command {
  command: string;
  args?: string[];
  /** Added to PATH and HOME. Nothing else is inherited, so a developer's own settings never reach a test. */
  env?: Env;
  cwd?: string;
}

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
}

const STOP_GRACE_MS = 15_000;
const LINES_SHOWN = 40;

const children: Child[] = [];

/** A process, in a process group of its own, that cannot outlive this one. */
export class Child {
  stdout = '';
  stderr = '';
  /** Both streams, in order of arrival. */
  output = '';
  running = true;
  readonly process: ChildProcessWithoutNullStreams;
  readonly exited: Promise<Exit>;

  constructor(
    readonly name: string,
    { command, args = [], env, cwd }: Command,
  ) {
    const { PATH, HOME } = process.env;
    this.process = spawn(command, args, { cwd, env: { PATH, HOME, ...env }, detached: true });
    const callOff = this.pid ? whenThisProcessEnds('kill -s KILL -- "-$1"', String(this.pid)) : undefined;
    for (const stream of ['stdout', 'stderr'] as const) {
      this.process[stream].setEncoding('utf8').on('data', (text) => {
        this[stream] += text;
        this.output += text;
      });
    }
    this.process.stdin.on('error', () => {});
    this.process.on('error', (error) => (this.output += `${error.message}\n`));
    this.exited = new Promise((resolve) => {
      this.process.on('close', (code, signal) => {
        this.running = false;
        callOff?.();
        resolve({ code, signal });
      });
    });
    children.push(this);
  }

  get pid() {
    return this.process.pid as number;
  }

  /** Signals the whole group, as a terminal does. */
  signal(signal: NodeJS.Signals) {
    try {
      if (this.running) process.kill(-this.pid, signal);
    } catch {
      // It has ended, and the news is on its way.
    }
  }

  /** One thread takes the signal, and until it is next run the others go on answering. */
  freeze() {
    this.signal('SIGSTOP');
    while (this.running && hasRunningThread(this.pid)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  }

  /** SIGTERM, and SIGKILL if that is ignored. */
  async stop() {
    this.signal('SIGTERM');
    this.signal('SIGCONT');
    const force = setTimeout(() => this.signal('SIGKILL'), STOP_GRACE_MS);
    return this.exited.finally(() => clearTimeout(force));
  }

  kill() {
    this.signal('SIGKILL');
    return this.exited;
  }
}

/** Runs a command to its end. It is killed after `timeoutMs`. */
export async function run(command: Command & { input?: string; timeoutMs?: number }) {
  const child = new Child(command.command, command);
  child.process.stdin.end(command.input);
  const limit = setTimeout(() => child.kill(), command.timeoutMs ?? 45_000);
  const exit = await child.exited;
  clearTimeout(limit);
  return { ...exit, stdout: child.stdout, stderr: child.stderr, output: child.output };
}

export async function killAllChildren() {
  await Promise.all(children.map((child) => child.kill()));
}

/** Returns a function that gives the last lines each child has written since now. */
export function noteOutput() {
  const offsets = new Map(children.map((child) => [child, child.output.length]));
  return () =>
    children
      .map((child) => ({ child, text: child.output.slice(offsets.get(child)).trim() }))
      .filter(({ text }) => text)
      .map(({ child, text }) => {
        const lines = text.split('\n').slice(-LINES_SHOWN);
        return [`--- ${child.name} (pid ${child.pid}) ---`, ...lines.map((line) => line.slice(0, 400))].join('\n');
      })
      .join('\n');
}
