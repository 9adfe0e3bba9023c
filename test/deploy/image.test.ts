// @module-tag long
import { chmodSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { startOperator } from '../support/operator.ts';
import { ROOT } from '../support/paths.ts';
import { run } from '../support/process.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { IMAGE_COMPONENTS } from './support/base-image.ts';
import { buildImage, deadWeightIn, type Stage } from './support/image.ts';
import { expectMainJob, INSTALL_TIMEOUT, serveWith } from './support/installed.ts';

const hasIpv6 = Object.values(networkInterfaces()).some((all) => all.some(({ address }) => address === '::1'));

describeWith(['livekit', ...IMAGE_COMPONENTS], "the Dockerfile's steps, carried out with no engine", () => {
  let image: Stage;
  let stack: Stack;
  let settings;

  beforeAll(async () => {
    image = await buildImage();
    stack = await startStack({ start: false });
    settings = { ...stack.operator.env, DATA_DIR: image.env.DATA_DIR };
  }, INSTALL_TIMEOUT);
  afterAll(() => stack?.stop());

  const checkHealth = (changes = {}) => run(image.commandLine(image.healthCheck, { ...settings, ...changes }));

  test('the image holds neither the source nor the build tools, and does not run as root', () => {
    const held = 'Caddyfile Dockerfile deploy dist docker-compose.prod.yml node_modules package-lock.json package.json';
    expect(readdirSync(image.workdir).sort()).toEqual(held.split(' '));
    expect(deadWeightIn(image)).toEqual([]);
    expect(image.user).toMatch(/^[1-9]\d*:/);
  });

  test('its command serves, keeps its state in the volume, is healthy, and stops on SIGTERM', async () => {
    const server = await serveWith(stack, image.commandLine(image.command, settings));
    await expectMainJob(stack);
    expect(readdirSync(image.volume)).toContain('usher.db');
    expect((await checkHealth()).code).toBe(0);
    // The install runs no scripts, and the fast signature check must not need one.
    const koffi = await run(image.commandLine(['node', '-p', 'typeof require("koffi").load']));
    expect(koffi.output).toBe('function\n');

    expect(await server.stop()).toMatchObject({ code: 0 });
    expect(await checkHealth()).toMatchObject({ code: 1, stderr: '/live: ECONNREFUSED\n' });
  });

  // The server stays on loopback, where each of these forms must lead the check.
  test.each([
    ['127.0.0.1', [':PORT', 'PORT', '0.0.0.0:PORT', 'localhost:PORT', '"127.0.0.1:PORT"\r']],
    ...(hasIpv6 ? [['[::1]', ['[::]:PORT', '[::1]:PORT']]] : []),
  ])('the health check finds a server on %s from %j', async (host, forms) => {
    const { port } = stack.operator;
    const operator = await startOperator({ ...stack.operator.env, LISTEN_ADDR: `${host}:${port}` }, port);
    onTestFinished(() => operator.kill());
    for (const form of forms) {
      expect(await checkHealth({ LISTEN_ADDR: form.replace('PORT', port) }), form).toMatchObject({ code: 0 });
    }
  });

  test('usher init sets up a mounted folder, where a restore is not lost with the container', async () => {
    const cwd = join(image.root, 'here');
    mkdirSync(cwd);
    chmodSync(cwd, 0o777);
    const flags = ['--domain', 'calls.usher.test', '--community', stack.alice.npub, '--relay', stack.relay.url];
    const init = await run({ ...image.commandLine(['usher', 'init', ...flags]), cwd });
    expect(init.code, init.output).toBe(0);
    expect(statSync(join(cwd, '.env')).mode & 0o777).toBe(0o600);
    expect(readdirSync(join(cwd, 'operator')).sort()).toEqual(
      readdirSync(image.workdir)
        .filter((name) => name !== 'node_modules')
        .sort(),
    );

    const backup = join(ROOT, 'test/format-1/fixtures/usher.db');
    const restore = await run({
      ...image.commandLine(['usher', 'restore', backup], { DATA_DIR: join(cwd, 'new') }),
      cwd,
    });
    expect(restore).toMatchObject({ code: 1, stderr: expect.stringContaining('docker compose run') });
  });
});
