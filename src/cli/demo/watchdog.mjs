import { spawn } from 'node:child_process';

/**
 * Runs a shell command, with `argument` as $1, when this process ends, even by SIGKILL: the shell waits on a pipe
 * that only this process holds. Returns a function that calls it off.
 * @param {string} command
 * @param {string} argument
 */
export function whenThisProcessEnds(command, argument) {
  const shell = spawn('/bin/sh', ['-c', `read -r _; ${command}`, 'watchdog', argument], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  // Where there is no shell, the work goes on unwatched.
  shell.on('error', () => {}).unref();
  /** @type {import('node:net').Socket} */ (shell.stdin)?.unref();
  return () => shell.pid !== undefined && shell.kill('SIGKILL');
}
