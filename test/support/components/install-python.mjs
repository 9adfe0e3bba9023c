import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { runStep } from '../../../src/cli/demo/step.mjs';
import { cachedEnvironment, findComponent, onPath, PYTHON_COMPONENTS } from './find.mjs';

/** Installs a component from PyPI, unless it is there. A failure is told, and leaves its suites skipped. */
export async function ensurePython(name, { env = process.env, say = console.error } = {}) {
  const systemPython = onPath('python3', env);
  if (findComponent(name, env) || !systemPython) return;

  const { title, packages, modelScript } = PYTHON_COMPONENTS[name];
  const { dir, python, model, marker } = cachedEnvironment(name, env);
  try {
    await runStep('Making a Python environment', systemPython, ['-m', 'venv', '--clear', dir], { env, say });
    await runStep(`Installing ${title}`, python, ['-m', 'pip', 'install', '--no-compile', ...packages], { env, say });
    if (modelScript) {
      const script = fileURLToPath(new URL(modelScript, import.meta.url));
      const quiet = { ...env, HF_HUB_DISABLE_TELEMETRY: '1' };
      await runStep('Fetching its model', python, [script, model], { env: quiet, say });
    }
    writeFileSync(marker, '');
  } catch (error) {
    say(error.message);
  }
}
