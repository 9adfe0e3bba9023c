import { chmodSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { whenThisProcessEnds } from '../../../src/cli/demo/watchdog.mjs';
import { ROOT } from '../../support/paths.ts';
import type { Command, Env } from '../../support/process.ts';
import { IMAGE_PROGRAMS, shareImagePrograms } from './base-image.ts';
import { shell } from './installed.ts';

const isRoot = process.getuid?.() === 0;

function meaningfulLines(path: string) {
  const lines = readFileSync(path, 'utf8').replaceAll('\\\n', '').split('\n');
  return lines.filter((line) => line.trim() && !line.startsWith('#'));
}

/** A stage of the Dockerfile, carried out in a folder that stands for its file system. */
export class Stage {
  workdir: string;
  env: Env = {};
  user = '0:0';
  volume: string;
  command: string[];
  healthCheck: string[];

  constructor(
    readonly root: string,
    private readonly base: Env,
  ) {
    this.workdir = root;
    mkdirSync(join(root, 'usr/local/bin'), { recursive: true });
  }

  /** Moves the absolute paths in an instruction under our root. */
  readonly rooted = (text: string) => text.replace(/(?<=^|[\s="])\/(?=\w)/g, `${this.root}/`);

  /** As `docker run` would start it, as the image's user where this process may switch to one. */
  commandLine(args: string[], env: Env = {}): Command {
    const [uid, gid] = this.user.split(':');
    const asUser = isRoot ? ['setpriv', `--reuid=${uid}`, `--regid=${gid}`, '--clear-groups'] : ['env'];
    const PATH = `${this.root}/usr/local/bin:${this.base.PATH}:${process.env.PATH}`;
    return {
      command: asUser[0],
      args: [...asUser.slice(1), ...args],
      env: { ...this.base, PATH, HOME: this.root, ...this.env, ...env },
      cwd: this.workdir,
    };
  }
}

/** What .dockerignore lets through, as a checkout made under the strictest umask would have it. */
async function copyContext(source: string, context: string) {
  const ignoreFile = join(source, '.dockerignore');
  const [everything, ...exceptions] = existsSync(ignoreFile) ? meaningfulLines(ignoreFile) : ['*', '!.'];
  if (everything !== '*') throw new Error('.dockerignore must be an allow-list');
  const paths = exceptions.map((line) => line.slice(1)).join(' ');
  await shell(`mkdir ${context}; tar -c ${paths} | tar -x -C ${context}; chmod -R go= ${context}`, source);
}

/** Carries out a folder's Dockerfile on its own Node and ffmpeg, which stand for the base image and apt-get. */
export async function buildImage(source = ROOT) {
  // Not tempDir, which the image's user could not enter.
  const folder = mkdtempSync(join(tmpdir(), 'usher-image-'));
  whenThisProcessEnds('rm -rf "$1"', folder);
  chmodSync(folder, 0o755);
  process.umask(0o022);
  const context = join(folder, 'context');
  await copyContext(source, context);
  const base = isRoot ? await shareImagePrograms(folder) : { PATH: IMAGE_PROGRAMS };

  let stage: Stage;
  const instructions: Record<string, (rest: string) => unknown> = {
    FROM: (rest) => (stage = new Stage(join(folder, / AS (\w+)/.exec(rest)?.[1] ?? 'image'), base)),
    WORKDIR(path) {
      stage.workdir = stage.rooted(path);
      mkdirSync(stage.workdir, { recursive: true });
    },
    async COPY(rest) {
      const words = rest.split(' ');
      const from = words[0].startsWith('--from=') ? join(folder, words.shift().slice('--from='.length)) : context;
      const target = words.pop();
      if (!target.endsWith('/')) throw new Error('This builder copies only into folders');
      // As in Docker, a pattern may match nothing, and it is a folder's contents that are copied.
      const sources = words
        .filter((word) => !word.endsWith('*') || existsSync(join(from, word.slice(0, -1))))
        .map((word) => join(from, word.replace(/\*$/, '')))
        .map((path) => (statSync(path).isDirectory() ? `${path}/.` : path));
      await shell(`mkdir -p ${target}; cp -a -t ${target} ${sources.join(' ')}`, stage.workdir);
    },
    async RUN(line) {
      if (line.startsWith('apt-get')) return;
      await shell(stage.rooted(isRoot ? line : line.replace(/ -[og] \d+/g, '')), stage.workdir, IMAGE_PROGRAMS);
    },
    ENV: (rest) =>
      Object.assign(stage.env, Object.fromEntries(new URLSearchParams(stage.rooted(rest).replaceAll(' ', '&')))),
    USER: (user) => (stage.user = user),
    VOLUME: (path) => (stage.volume = stage.rooted(path)),
    EXPOSE() {},
    HEALTHCHECK: (rest) => (stage.healthCheck = JSON.parse(stage.rooted(rest.split(' CMD ')[1]))),
    CMD: (rest) => (stage.command = JSON.parse(rest)),
  };
  for (const line of meaningfulLines(join(source, 'Dockerfile'))) {
    const [, name, rest] = /^(\w+) (.*)$/.exec(line);
    if (!instructions[name]) throw new Error(`This builder does not know ${name}`);
    await instructions[name](rest);
  }
  return stage;
}

/** What the image holds of build tools, binaries for another libc, types and source maps. */
export function deadWeightIn({ workdir }: Stage) {
  const paths = readdirSync(join(workdir, 'node_modules'), { recursive: true, encoding: 'utf8' });
  return paths.filter((path) => /^(@?typescript|vite|\.bin\/tsc)$|-musl\w*$|\.([cm]?ts|map)$/.test(path));
}
