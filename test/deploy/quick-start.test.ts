import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parseMemberLink } from '../../src/protocol/links.ts';
import { hasTerminal } from '../cli/support.ts';
import { clientOf } from '../client/support.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { shipped } from '../support/paths.ts';
import { Child, run } from '../support/process.ts';
import { tempDir } from '../support/temp.ts';
import { until } from '../support/wait.ts';
import { composeServices } from './support/compose.ts';
import { FreshServer } from './support/fresh-server.ts';
import { buildImage } from './support/image.ts';
import { copyOfTheTree, INSTALL_TIMEOUT, shell } from './support/installed.ts';
import { DOMAIN } from './support/production.ts';

const [, quickStart] = /```sh\n(.*?)\n```/s.exec(shipped('README.md'));
const withoutComment = (line: string) => line.replace(/ +#.*/, '');
const [install, enterFolder, init, ...afterInit] = quickStart.split('\n').map(withoutComment);

/** Set up by the README's own lines, with this tree's repository as the git URL and a home for npm's prefix. */
class ReadmeServer extends FreshServer {
  protected override async init() {
    const home = tempDir('home');
    const lines = [`export npm_config_prefix=${home}`, install, enterFolder, 'pwd'];
    const printed = await shell(lines.join('\n').replace('<git URL>', `git+file://${await copyOfTheTree()}`), home);
    Object.assign(this, { bin: join(home, 'bin'), folder: printed.trim().split('\n').at(-1) });

    const terminal = new Child('terminal', {
      command: 'script',
      args: ['-qec', `stty cols 120 rows 40; ${init}`, '/dev/null'],
      cwd: this.folder,
      env: { PATH: this.bin + delimiter + process.env.PATH },
    });
    await until('the question', () => /domain/i.test(terminal.stdout));
    terminal.process.stdin.write(`${DOMAIN}\r`);
    expect((await terminal.exited).code, terminal.stdout).toBe(0);
    this.nextCommands = terminal.stdout.match(/(?<=^ +)(docker|usher) .*/gm);
    this.image = await buildImage((await composeServices(this.folder)).operator.build.context);
  }
}

describeWith(['livekit', 'caddy', 'docker-compose', 'ffmpeg'], "the README's quick start", () => {
  test.runIf(hasTerminal)('is what init prints, and makes an admin', { timeout: 2 * INSTALL_TIMEOUT }, async () => {
    const server = await new ReadmeServer().prepare({});
    onTestFinished(() => server.stop());
    expect(server.nextCommands).toEqual(afterInit);

    // With no engine, `docker compose up` is the one line that is not typed.
    await server.up();
    const admin = clientOf(server.url, newKey());
    await admin.joinCommunity({ code: parseMemberLink(await server.adminLink()).code, name: 'Ada' });
    expect((await admin.members()).members).toMatchObject([{ name: 'Ada', admin: true }]);

    await server.operator.waitUntilReady();
    const doctor = await run(server.image.commandLine(['usher', 'doctor'], server.operator.env));
    expect(doctor.code, doctor.output).toBe(0);
  });
});
