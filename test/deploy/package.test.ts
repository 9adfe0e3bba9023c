// @module-tag long
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { componentPath } from '../support/components/find.mjs';
import { describeWith } from '../support/needs.ts';
import { run } from '../support/process.ts';
import { signalStatus } from '../support/signal.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { tempDir } from '../support/temp.ts';
import { buildConsumer } from './support/consumer.ts';
import { linesIn, QUICK_START } from './support/documented.ts';
import { expectMainJob, INSTALL_TIMEOUT, repositoryOfTheTree, serveWith, shell } from './support/installed.ts';

const [FROM_TARBALL, FROM_GIT] = linesIn('docs/api.md', 'npm install');
const SLOW = { timeout: INSTALL_TIMEOUT };

/** A folder for PATH, with this Node and the registry's latest npm of this major version. */
async function programsWith(npm: number, node: string) {
  const folder = tempDir('npm');
  await shell(`npm pack --silent --prefer-offline=false npm@${npm}; tar -xf npm-*.tgz`, folder);
  const bin = join(folder, 'bin');
  mkdirSync(bin);
  symlinkSync(node, join(bin, 'node'));
  symlinkSync(join(folder, 'package/bin/npm-cli.js'), join(bin, 'npm'));
  expect((await shell('npm --version', folder, bin)).stdout).toMatch(new RegExp(`^${npm}\\.`));
  return bin;
}

/** Less those about this machine's own npm settings, and the scripts and file names that npm echoes. */
function warningsIn({ output }: { output: string }) {
  const warnings = output.split('\n').filter((line) => /\bwarn|deprecat/i.test(line));
  // npm hands its settings to scripts, where they are warned of again.
  const ownSettings = output.match(/(?<=Unknown (user|global) )config "[^"]+"/g) ?? [];
  return warnings.filter((line) => !/^(>|npm notice) /.test(line) && !ownSettings.some((own) => line.includes(own)));
}

describeWith(['livekit', 'image-node'], "installed by the docs' own lines", () => {
  let repository: string;
  let stack: Stack;
  beforeAll(async () => {
    repository = await repositoryOfTheTree();
    stack = await startStack({ start: false });
  });
  afterAll(() => stack?.stop());

  const filledIn = (lines: string) => lines.replace('<this repository>', `file://${repository}`);

  async function serve(command: string, programs: string) {
    const env = { ...stack.operator.env, DATA_DIR: undefined, PATH: `${programs}:${process.env.PATH}` };
    const usher = { command, cwd: tempDir('elsewhere'), env };
    const server = await serveWith(stack, usher);
    onTestFinished(() => server.kill());
    return usher;
  }

  async function expectItWorks(command: string, programs: string) {
    const usher = await serve(command, programs);
    await expectMainJob(stack);

    const env = { ...usher.env, NOSTR_SECRET_KEY: stack.carol.nsec };
    const token = await run({ ...usher, args: ['token', stack.room.address], env });
    expect(token.code, token.output).toBe(0);
    expect(await signalStatus(JSON.parse(token.stdout))).toBe(101);
  }

  // In CI this process's Node is the oldest that Usher supports. npm 12 needs a newer one.
  describe.each([
    { npm: 10, node: () => process.execPath },
    { npm: 12, node: () => componentPath('image-node') },
  ])('with npm $npm', ({ npm, node }) => {
    let home: string;
    let programs: string;
    let quickStart;
    beforeAll(async () => {
      [home, programs] = [tempDir('home'), await programsWith(npm, node())];
      const lines = [`export npm_config_prefix=${home}`, ...QUICK_START.beforeInit];
      quickStart = await shell(filledIn(lines.join('\n')), home, programs);
    }, INSTALL_TIMEOUT);

    test('the quick start shows its progress, warns of nothing, and gives a usher that runs the main job', async () => {
      expect(quickStart.output).toMatch(/Cloning.*added \d+ packages.*build:web.*\.tgz.*added \d+ packages/s);
      expect(warningsIn(quickStart)).toEqual([]);
      await expectItWorks(join(home, 'bin/usher'), programs);
    });

    test('its tarball gives a typed script a token through the client', SLOW, async () => {
      const project = tempDir('project');
      const line = FROM_TARBALL.replace('<a clone>', join(home, 'usher'));
      expect(warningsIn(await shell(`echo {} > package.json; ${line}`, project, programs))).toEqual([]);
      await buildConsumer(project);
      await serve(join(project, 'node_modules/.bin/usher'), programs);
      await stack.admit(stack.bob);

      const runNode = async (args) => (await shell(`node ${args}`, project, programs)).stdout;
      const ask = async ({ secretHex }) =>
        JSON.parse(await runNode(`run.mjs ${stack.operator.url} ${secretHex} ${stack.room.naddr}`));
      expect(await signalStatus(await ask(stack.bob))).toBe(101);
      expect(await ask(stack.stranger)).toBe('not_a_member');

      for (const path of ['package.json', 'dist/nostr/address.js']) {
        const found = await runNode(`-p "require.resolve('nostr-usher/${path}')"`);
        expect(found).toContain(`node_modules/nostr-usher/${path}`);
      }
    });

    // It costs a whole build, so only with the npm that is wary of git.
    if (npm < 12) return;
    test('from a git URL, usher runs the main job', SLOW, async () => {
      const project = tempDir('project');
      const installed = await shell(`echo {} > package.json; ${filledIn(FROM_GIT)}`, project, programs);
      expect(warningsIn(installed).filter((line) => !line.includes('warn install-scripts'))).toEqual([]);
      await expectItWorks(join(project, 'node_modules/.bin/usher'), programs);
    });
  });
});
