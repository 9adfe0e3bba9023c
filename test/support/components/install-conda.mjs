import { mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { runStep } from '../../../src/cli/demo/step.mjs';
import { CONDA_COMPONENTS, cachedCondaEnvironment, findComponent, onPath } from './find.mjs';

/** Installs a component from conda-forge, unless it is there. A failure is told, and leaves its suites skipped. */
export async function ensureConda(name, { env = process.env, say = console.error } = {}) {
  const installer = ['micromamba', 'mamba', 'conda'].map((command) => onPath(command, env)).find(Boolean);
  if (findComponent(name, env) || !installer) return;

  const { title, spec, programs } = CONDA_COMPONENTS[name];
  const { dir, programs: links } = cachedCondaEnvironment(name, env);
  try {
    rmSync(dir, { recursive: true, force: true });
    const args = ['create', '--yes', '--prefix', dir, '--override-channels', '--channel', 'conda-forge', spec];
    await runStep(`Installing ${title}`, installer, args, { env, say });
    const unfinished = `${links}.new`;
    mkdirSync(unfinished);
    for (const program of programs) symlinkSync(join('..', 'bin', program), join(unfinished, program));
    renameSync(unfinished, links);
  } catch (error) {
    say(error.message);
  }
}
