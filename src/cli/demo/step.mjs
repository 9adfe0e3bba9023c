import { spawn } from 'node:child_process';

const PROGRESS_EVERY_MS = 10_000;

/**
 * Runs one set-up command, saying now and then that it is still at work. Its output is shown only if it fails.
 * @param {string} label
 * @param {string} command
 * @param {string[]} args
 * @param {{ say?: (line: string) => void, cwd?: string, env?: NodeJS.ProcessEnv }} options
 * @returns {Promise<unknown>}
 */
export function runStep(label, command, args, { say = console.error, ...options } = {}) {
  say(`${label}...`);
  const started = Date.now();
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const progress = setInterval(() => {
    const latest = output.trim().split('\n').at(-1)?.slice(0, 80);
    say(`  ${Math.round((Date.now() - started) / 1000)} s  ${latest}`);
  }, PROGRESS_EVERY_MS);
  /** @param {NodeJS.Signals} signal */
  const interrupt = (signal) => {
    child.kill(signal);
    process.exit(130);
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);

  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code) => {
      if (code === 0) resolve(undefined);
      else reject(new Error(`${label} failed:\n${output.trim().split('\n').slice(-30).join('\n')}`));
    });
  }).finally(() => {
    clearInterval(progress);
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  });
}
