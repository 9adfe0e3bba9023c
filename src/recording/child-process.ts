import { type ChildProcess, fork } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import type { CallAccess, EndedMessage, EndReason } from './child/messages.ts';

/** The operator's environment holds its secrets, so a child gets only these. */
const INHERITED = /^(PATH|HOME|TMPDIR|TZ|LANG|LD_LIBRARY_PATH|FONTCONFIG_\w+|SSL_CERT_\w+|NODE_EXTRA_CA_CERTS)$/;
const STOP_TIMEOUT_MS = 15_000;
/** An ffmpeg whose recorder was killed ends its file by itself. */
const ORPHAN_GRACE_MS = 2000;
const MAX_ERROR_OUTPUT = 16_384;
const LOGGED_CHARACTERS = 500;

export interface Exit {
  /** `killed`: it went without a word. */
  reason: EndReason | 'killed';
  /** For the log. */
  detail: string | undefined;
}

/** One run of a recorder or a captioner, in a process group of its own, so that all it started can be ended. */
export class CaptureProcess<Report extends { type: string }> {
  /** Resolves once nothing of it is left. */
  readonly exited: Promise<Exit>;
  isStopping = false;
  private readonly process: ChildProcess;
  private isGone = false;

  constructor(
    program: URL,
    job: CallAccess,
    onReport: (report: Report) => void,
    private readonly stopTimeoutMs = STOP_TIMEOUT_MS,
  ) {
    const inherited = Object.entries(process.env).filter(([name]) => INHERITED.test(name));
    const child = fork(program, {
      env: { ...Object.fromEntries(inherited), NODE_ENV: 'production' },
      execArgv: [],
      detached: true,
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.process = child;
    let ended: EndedMessage | undefined;
    let errors = '';
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      if (errors.length < MAX_ERROR_OUTPUT) errors += text;
    });
    child.on('message', (message: Report | EndedMessage) => {
      if (message.type === 'ended') ended = message as EndedMessage;
      else onReport(message as Report);
    });
    const gone = new Promise<string>((resolve) => {
      child.on('exit', (code, signal) => resolve(`ended with ${signal ?? code}`));
      child.on('error', (error) => child.pid === undefined && resolve(error.message));
    });
    // Its last messages may be read after its exit is seen.
    const heard = new Promise((resolve) => child.on('close', resolve));
    this.exited = gone.then(async (how) => {
      await this.endGroup();
      await Promise.race([heard, sleep(ORPHAN_GRACE_MS, undefined, { ref: false })]);
      if (ended) return { reason: ended.reason, detail: ended.detail };
      for (const secret of [job.token, job.key]) if (secret) errors = errors.replaceAll(secret, '[secret]');
      return { reason: 'killed', detail: `${how} ${errors.slice(0, LOGGED_CHARACTERS)}`.trim() };
    });
    this.send({ type: 'start', ...job });
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  send(message: object): void {
    if (this.process.connected) this.process.send(message, () => {});
  }

  /** Asks it to finish, and kills it if it has not in time. */
  stop(timeoutMs = this.stopTimeoutMs): Promise<Exit> {
    this.isStopping = true;
    this.send({ type: 'stop' });
    const limit = setTimeout(() => this.kill(), timeoutMs);
    return this.exited.finally(() => clearTimeout(limit));
  }

  kill(): void {
    this.signalGroup('SIGKILL');
  }

  private async endGroup(): Promise<void> {
    const deadline = performance.now() + ORPHAN_GRACE_MS;
    while (this.signalGroup(0) && performance.now() < deadline) await sleep(50);
    this.kill();
    this.isGone = true;
  }

  /** False if nothing of it is left. */
  private signalGroup(signal: NodeJS.Signals | 0): boolean {
    const { pid } = this;
    try {
      return pid !== undefined && !this.isGone && process.kill(-pid, signal);
    } catch {
      return false;
    }
  }
}
