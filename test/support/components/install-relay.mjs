import { writeFileSync } from 'node:fs';
import { runStep } from '../../../src/cli/demo/step.mjs';
import { cachedRelay, findComponent, NOSTR_SDK_VERSION, onPath } from './find.mjs';

/** The Python that can run rust-nostr's relay, installed first if need be; undefined, after saying why, if it fails. */
export async function ensureRustRelay({ env = process.env, say = console.error } = {}) {
  const found = findComponent('rust-relay', env);
  const systemPython = onPath('python3', env);
  if (found || !systemPython) return found;

  const { dir, python, marker } = cachedRelay(env);
  try {
    await runStep('Making a Python environment', systemPython, ['-m', 'venv', '--clear', dir], { env, say });
    const install = ['-m', 'pip', 'install', `nostr-sdk==${NOSTR_SDK_VERSION}`];
    await runStep("Installing rust-nostr's relay", python, install, { env, say });
    writeFileSync(marker, '');
    return python;
  } catch (error) {
    say(error.message);
    return undefined;
  }
}
