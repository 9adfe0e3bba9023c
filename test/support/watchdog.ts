import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';

/**
 * Runs a shell command, with `argument` as $1, when this process ends, even by SIGKILL: the shell waits on a pipe
 * that only this process holds. Returns a function that calls it off.
 */
export function whenThisProcessEnds(command: string, argument: string) {
  const shell = spawn('/bin/sh', ['-c', `read -r _; ${command}`, 'watchdog', argument], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  shell.unref();
  (shell.stdin as Socket).unref();
  return () => shell.kill('SIGKILL');
}
