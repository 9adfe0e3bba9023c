import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Logger, pino } from 'pino';

const MAX_WAITING_BYTES = 1 << 20;
const RETRY_MS = 100;
const LAST_RETRIES = 10;

/** Never waits and never throws. Lines that the output will not take wait their turn; past a limit they are counted. */
class LogOutput {
  onDropped: (lines: number) => void = () => {};
  private readonly waiting: Buffer[] = [];
  private waitingBytes = 0;
  private dropped = 0;
  private retry: NodeJS.Timeout | undefined;

  constructor(private readonly fd: number) {}

  write(line: string): void {
    if (this.waitingBytes >= MAX_WAITING_BYTES) {
      this.dropped++;
      return;
    }
    const bytes = Buffer.from(line);
    this.waiting.push(bytes);
    this.waitingBytes += bytes.length;
    if (!this.retry) this.flush();
  }

  /** Gives a slow reader a second to take the last lines. */
  async drain(): Promise<void> {
    for (let tries = 0; tries < LAST_RETRIES && this.retry; tries++) await sleep(RETRY_MS);
  }

  private flush(): void {
    this.retry = undefined;
    for (let line = this.waiting[0]; line; line = this.waiting[0]) {
      const written = this.tryWrite(line);
      this.waitingBytes -= written;
      if (written < line.length) {
        this.waiting[0] = line.subarray(written);
        this.retry = setTimeout(() => this.flush(), RETRY_MS).unref();
        return;
      }
      this.waiting.shift();
    }
    const { dropped } = this;
    this.dropped = 0;
    if (dropped > 0) this.onDropped(dropped);
  }

  private tryWrite(bytes: Buffer): number {
    try {
      return writeSync(this.fd, bytes);
    } catch {
      return 0;
    }
  }
}

/** The log on standard output. A full disk, or a pipe that is closed or not read, costs lines and nothing else. */
export function openLog(level: string): { log: Logger; drain(): Promise<void> } {
  // Making these streams also puts a pipe into non-blocking mode.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const output = new LogOutput(process.stdout.fd);
  const log = pino({ level, base: null }, output);
  output.onDropped = (lines) => log.error({ lines }, 'log lines dropped');
  return { log, drain: () => output.drain() };
}
