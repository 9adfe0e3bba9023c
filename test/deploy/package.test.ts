import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { run } from '../support/process.ts';
import { signalStatus } from '../support/signal.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { tempDir } from '../support/temp.ts';
import { buildConsumer } from './support/consumer.ts';
import { copyOfTheTree, expectMainJob, INSTALL_TIMEOUT, serveWith, shell } from './support/installed.ts';

describeWith(['livekit'], 'installed outside the checkout', () => {
  let copy: string;
  let stack: Stack;
  beforeAll(async () => {
    copy = await copyOfTheTree();
    stack = await startStack({ start: false });
  });
  afterAll(() => stack?.stop());

  async function expectItWorks(command: string) {
    const cwd = tempDir('elsewhere');
    const server = await serveWith(stack, { command, cwd, env: { ...stack.operator.env, DATA_DIR: undefined } });
    onTestFinished(() => server.kill());
    await expectMainJob(stack);

    const env = { ...stack.operator.env, NOSTR_SECRET_KEY: stack.carol.nsec };
    const token = await run({ command, args: ['token', stack.room.address], cwd, env });
    expect(token.code, token.output).toBe(0);
    expect(await signalStatus(JSON.parse(token.stdout))).toBe(101);
  }

  let packing: Promise<string>;
  /** Packs once, for whichever test asks first. */
  function tarball() {
    packing ??= shell('npm ci --ignore-scripts; npm pack', copy).then(() => `${copy}/nostr-usher-*.tgz`);
    return packing;
  }

  test('from npm pack, usher runs the main job', { timeout: INSTALL_TIMEOUT }, async () => {
    const prefix = tempDir('prefix');
    await shell(`npm install --global --prefix ${prefix} ${await tarball()}`, copy);
    await expectItWorks(join(prefix, 'bin/usher'));
  });

  test('from npm pack, a typed script gets a token through the client', { timeout: INSTALL_TIMEOUT }, async () => {
    const project = tempDir('project');
    await shell(`echo {} > package.json; npm install ${await tarball()}`, project);
    await buildConsumer(project);
    const command = join(project, 'node_modules/.bin/usher');
    const server = await serveWith(stack, {
      command,
      cwd: project,
      env: { ...stack.operator.env, DATA_DIR: undefined },
    });
    onTestFinished(() => server.kill());
    await stack.admit(stack.bob);

    const ask = async ({ secretHex }) =>
      JSON.parse(await shell(`node run.mjs ${stack.operator.url} ${secretHex} ${stack.room.naddr}`, project));
    expect(await signalStatus(await ask(stack.bob))).toBe(101);
    expect(await ask(stack.stranger)).toBe('not_a_member');

    for (const path of ['package.json', 'dist/nostr/address.js']) {
      const found = await shell(`node -p "require.resolve('nostr-usher/${path}')"`, project);
      expect(found).toContain(`node_modules/nostr-usher/${path}`);
    }
  });

  test('from a git URL, usher runs the main job', { timeout: INSTALL_TIMEOUT }, async () => {
    const project = tempDir('project');
    await shell(`echo {} > package.json; npm install git+file://${copy}`, project);
    await expectItWorks(join(project, 'node_modules/.bin/usher'));
  });
});
