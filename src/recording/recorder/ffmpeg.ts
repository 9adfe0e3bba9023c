import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';

const KEPT_ERROR_CHARACTERS = 1_000;

export class FfmpegError extends Error {
  override name = 'FfmpegError';

  constructor(
    message: string,
    /** It ran and gave up, rather than being missing or killed. */
    readonly refused: boolean,
  ) {
    super(message);
  }

  get diskFull(): boolean {
    return /No space left on device|Disk quota exceeded|File too large|SIGXFSZ/.test(this.message);
  }
}

export interface Running {
  process: ChildProcessWithoutNullStreams;
  /** Rejects with an FfmpegError. */
  done: Promise<void>;
}

/** ffmpeg takes what comes before a colon for a protocol. */
export function asFile(path: string): string {
  return `file:${path}`;
}

/** Starts ffmpeg or ffprobe, with standard input and output as pipes. */
export function start(program: 'ffmpeg' | 'ffprobe', args: string[], signal?: AbortSignal): Running {
  const env = { ...process.env, LC_ALL: 'C' };
  const child = spawn(program, ['-v', 'error', ...args], { env, signal, killSignal: 'SIGKILL' });
  let errors = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    errors = (errors + text).slice(-KEPT_ERROR_CHARACTERS);
  });
  // A broken pipe means that it has exited, which says more.
  for (const pipe of child.stdio) pipe?.on('error', () => {});
  const done = new Promise<void>((resolve, reject) => {
    child.on('error', (error) => reject(new FfmpegError(`${program} did not run: ${error.message}`, false)));
    child.on('close', (code, killedBy) => {
      const error = new FfmpegError(`${program} ended with ${killedBy ?? code}: ${errors.trim()}`, code !== null);
      // It exits with 0 after failing to write the end of a file.
      if (code === 0 && !error.diskFull) resolve();
      else reject(error);
    });
  });
  return { process: child, done };
}

/** Runs one to its end, and gives what it printed. */
export async function run(
  program: 'ffmpeg' | 'ffprobe',
  args: string[],
  { input, signal }: { input?: string; signal?: AbortSignal } = {},
): Promise<Buffer> {
  const { process, done } = start(program, args, signal);
  const output: Buffer[] = [];
  process.stdout.on('data', (chunk: Buffer) => output.push(chunk));
  process.stdin.end(input);
  await done;
  return Buffer.concat(output);
}
