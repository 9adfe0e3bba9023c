import { delimiter } from 'node:path';
import { hasTerminal } from '../../cli/support.ts';
import { Operator } from '../../support/operator.ts';
import { Child, type Env, run } from '../../support/process.ts';
import { tempDir } from '../../support/temp.ts';
import { until } from '../../support/wait.ts';
import { IMAGE_PROGRAMS } from './base-image.ts';
import { composeServices } from './compose.ts';
import { QUICK_START } from './documented.ts';
import { buildImage, type Stage } from './image.ts';
import { installPackage } from './installed.ts';
import { DOMAIN, Production } from './production.ts';

class OperatorInImage extends Operator {
  constructor(image: Stage, env: Env) {
    super(Number(env.LISTEN_ADDR.split(':')[1]), { ...env, DATA_DIR: image.env.DATA_DIR });
    Object.assign(this, { command: () => image.commandLine(image.command, this.env) });
  }
}

/**
 * A new admin's server, with no checkout and no outside relay: the packed package is installed, its `usher init` runs
 * in an empty folder, and the operator is built from what that wrote. The rest is as in Production.
 */
export class FreshServer extends Production {
  /** The folder that holds the installed `usher`. */
  bin: string;
  image: Stage;
  /** The commands that `usher init` said to run next. */
  nextCommands: string[];

  constructor() {
    super(tempDir('server'));
  }

  private inFolder(command: string, ...args: string[]) {
    return { command, args, cwd: this.folder, env: { PATH: this.bin + delimiter + process.env.PATH } };
  }

  /** Runs a line as the admin would type it in the folder. */
  type(line: string) {
    return run({ ...this.inFolder('sh', '-c', line), timeoutMs: 180_000 });
  }

  /** What `docker compose up` does. It returns once each service listens. */
  async up() {
    await Promise.all([this.caddy, this.livekit, this.operator].map((service) => service.start()));
  }

  /** Types the second of the printed commands. */
  async adminLink() {
    const { code, stdout, output } = await this.type(this.nextCommands[1]);
    if (code !== 0) throw new Error(output);
    return stdout.trim();
  }

  /** Answers its question in a terminal, where there is one to be had. */
  private async typeInit() {
    if (!hasTerminal) return this.type(`${QUICK_START.init} --domain ${DOMAIN}`);
    const line = `stty cols 120 rows 40; ${QUICK_START.init}`;
    const terminal = new Child('terminal', this.inFolder('script', '-qec', line, '/dev/null'));
    await until('the question', () => /domain/i.test(terminal.stdout) || !terminal.running, 60_000);
    terminal.process.stdin.write(`${DOMAIN}\r`);
    return { ...(await terminal.exited), stdout: terminal.stdout, output: terminal.output };
  }

  protected override async init() {
    this.bin = await installPackage(IMAGE_PROGRAMS);
    const { code, stdout, output } = await this.typeInit();
    if (code !== 0) throw new Error(output);
    this.nextCommands = stdout.match(/(?<=^ +)(docker|usher) .*/gm);
    this.image = await buildImage((await composeServices(this.folder)).operator.build.context);
  }

  protected override createOperator(name: string) {
    return new OperatorInImage(this.image, this.environmentOf(name));
  }
}

/** Installed and set up, with nothing started. It can take INSTALL_TIMEOUT, so share one among a file's tests. */
export const prepareFreshServer = () => new FreshServer().prepare({});
