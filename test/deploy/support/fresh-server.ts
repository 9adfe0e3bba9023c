import { delimiter } from 'node:path';
import { Operator } from '../../support/operator.ts';
import { type Env, run } from '../../support/process.ts';
import { tempDir } from '../../support/temp.ts';
import { composeServices } from './compose.ts';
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

  /** Runs a line as the admin would type it in the folder. */
  type(line: string) {
    const env = { PATH: this.bin + delimiter + process.env.PATH };
    return run({ command: 'sh', args: ['-c', line], cwd: this.folder, env, timeoutMs: 180_000 });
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

  protected override async init() {
    this.bin = await installPackage();
    const { code, stdout, output } = await this.type(`usher init --domain ${DOMAIN}`);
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
