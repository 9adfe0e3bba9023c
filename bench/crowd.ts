import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { cacheDir } from '../src/cli/demo/find-livekit.mjs';
import { runStep } from '../src/cli/demo/step.mjs';
import { ROOT } from '../test/support/paths.ts';
import { Child } from '../test/support/process.ts';

const BINARY = join(cacheDir(process.env), 'crowd');

/** livekit-client's presets. `rate` is frames a second. */
export const SOUND = { kbits: 48, rate: 50 };
export const VIDEO_360P = { kbits: 450, rate: 20, width: 640, height: 360 };
export const VIDEO_720P = { kbits: 1700, rate: 30, width: 1280, height: 720 };

export const buildCrowd = () =>
  runStep('Building the crowd', 'go', ['build', '-o', BINARY, '.'], { cwd: join(ROOT, 'bench/crowd') });

/** Real WebRTC sessions, all in one process: see crowd/main.go. */
export class Crowd {
  readonly child = new Child('crowd', { command: BINARY });
  private readonly waiting = [];

  constructor() {
    createInterface(this.child.process.stdout).on('line', (line) => {
      const answer = JSON.parse(line);
      this.waiting[answer.id](answer);
    });
  }

  /** Resolves once media is connected, and what they send is published. */
  async join({ url, token }, sends: { sound?: object; video?: object } = {}) {
    const { error } = await this.order({ url, token, ...sends });
    if (error) throw new Error(`Someone could not join: ${error}`);
  }

  /** What everyone together has received so far. */
  received() {
    return this.order({});
  }

  private order(fields: object) {
    return new Promise<{ error?: string; streams: number; bytes: number; packets: number; lost: number }>((resolve) => {
      this.child.process.stdin.write(`${JSON.stringify({ id: this.waiting.push(resolve) - 1, ...fields })}\n`);
    });
  }
}
