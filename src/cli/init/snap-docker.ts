import { readFileSync, realpathSync, statSync } from 'node:fs';
import { isExecutable, onPath } from '../demo/find-livekit.mjs';
import { printNote } from '../terminal.ts';

/** snapd's launcher, which each command in /snap/bin links to, or a file of the snap itself. */
const SNAP_PROGRAM = /\/snap$|\/snap\/docker\//;
const MAX_SCRIPT_BYTES = 65_536;

/** A script's text without its comments. Empty for any other program. */
function scriptIn(path: string): string {
  try {
    const text = statSync(path).size > MAX_SCRIPT_BYTES ? '' : readFileSync(path, 'utf8');
    return text.startsWith('#!') ? text.replace(/(^|\s)#.*/g, '$1') : '';
  } catch {
    // A program may be executable and yet unreadable.
    return '';
  }
}

function leadsToSnap(program: string, seen: Set<string>): boolean {
  if (!isExecutable(program)) return false;
  const path = realpathSync(program);
  if (SNAP_PROGRAM.test(path)) return true;
  if (seen.has(path)) return false;
  seen.add(path);
  const script = scriptIn(path);
  const named = script.match(/\/[\w./-]+/g)?.filter((word) => word.includes('docker')) ?? [];
  return /\bsnap\s+run\s+docker\b/.test(script) || named.some((next) => leadsToSnap(next, seen));
}

/** From files alone, through links and wrapper scripts: the daemon may be down, or closed to this user. */
export function hasSnapDocker(env = process.env): boolean {
  const docker = onPath('docker', env);
  return docker !== undefined && leadsToSnap(docker, new Set());
}

export function warnOfSnapDocker(): void {
  if (!hasSnapDocker()) return;
  printNote(
    '',
    "Warning: this machine's Docker is the snap, which is reported to stop any container that has no-new-privileges,",
    'as all of Usher\'s do, with "operation not permitted". Replace it before you start them:',
    '     sudo snap remove docker    # this removes its containers and volumes too',
    "Then install Docker's own packages: https://docs.docker.com/engine/install/ubuntu/",
  );
}
