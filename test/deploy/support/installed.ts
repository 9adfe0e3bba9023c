import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect } from 'vitest';
import { request } from '../../support/http.ts';
import { ROOT } from '../../support/paths.ts';
import { type Command, run } from '../../support/process.ts';
import { Service } from '../../support/service.ts';
import { openSignal } from '../../support/signal.ts';
import type { Stack } from '../../support/stack.ts';
import { tempDir } from '../../support/temp.ts';
import { QUICK_START } from './documented.ts';

export const INSTALL_TIMEOUT = 600_000;

/** This process's environment, for its registry and proxy settings, less whatever leads back to the checkout. */
function outsideTheCheckout() {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_|NODE_(ENV|PATH)$|GIT_|INIT_CWD)/.test(name),
  );
  const PATH = process.env.PATH.split(delimiter).filter((folder) => !folder.startsWith(ROOT));
  return {
    ...Object.fromEntries(inherited),
    PATH: PATH.join(delimiter),
    npm_config_registry: process.env.npm_config_registry,
    npm_config_prefer_offline: 'true',
  };
}

/** Runs lines of shell that must succeed. `programs` goes in front of PATH. */
export async function shell(lines: string, cwd: string, programs?: string) {
  const env = outsideTheCheckout();
  if (programs) env.PATH = programs + delimiter + env.PATH;
  const result = await run({ command: 'sh', args: ['-ec', lines], cwd, env, timeoutMs: INSTALL_TIMEOUT });
  if (result.code !== 0) throw new Error(`${lines}\n${result.output}`);
  return result;
}

/** The working tree's files, committed or not. */
function copyOfTheTree() {
  const copy = tempDir('checkout');
  const listed = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: ROOT });
  const paths = listed.toString().split('\0');
  for (const path of paths.filter((path) => path && existsSync(join(ROOT, path)))) {
    cpSync(join(ROOT, path), join(copy, path));
  }
  return copy;
}

export async function repositoryOfTheTree() {
  const copy = copyOfTheTree();
  const commit = 'git -c user.name=test -c user.email=test@example.org -c commit.gpgsign=false commit -qnm copy';
  await shell(`git init -q; git add .; ${commit}`, copy);
  return copy;
}

/**
 * Packs the working tree with the build that the other suites use, and installs it by the README's line under a new
 * prefix. Gives the folder that holds `usher`. Of the `programs`, npm must be 11 or later: npm 10 would build again.
 */
export async function installPackage(programs: string) {
  const [copy, prefix] = [copyOfTheTree(), tempDir('prefix')];
  cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true });
  const pack = 'npm run build:lock; npm pack --ignore-scripts';
  await shell(`${pack}; npm_config_prefix=${prefix} ${QUICK_START.install}; rm -rf ${copy}`, copy, programs);
  return join(prefix, 'bin');
}

/** Serves with this command in place of the stack's own operator. */
export async function serveWith(stack: Stack, command: Command) {
  const server = await new Service('installed usher', stack.operator.port, () => command).start();
  await stack.operator.waitUntilReady();
  return server;
}

/** The main job: a member's token opens a session, a stranger gets none, and the meeting page is there. */
export async function expectMainJob(stack: Stack) {
  const session = await openSignal(await stack.admit(stack.bob));
  session.close();
  expect(session.identity).toBe(stack.bob.pubkey);
  expect(await stack.outcome(stack.stranger)).toBe('403 not_a_member');

  const page = await stack.operator.request('/');
  const [script] = /assets\/[\w.-]+\.js/.exec(page.text);
  expect((await request(`${stack.operator.url}/${script}`)).status).toBe(200);
}
