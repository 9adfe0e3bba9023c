// The state of the machine's processes.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

const HAS_PROC = existsSync('/proc/self/stat');

/** One of a process's files under /proc. Empty once it has gone. */
export function procFile(pid: number, name: string) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

/** Of a process, or one of its threads. Undefined once it has gone. */
function statusOf(pid: number, file = 'stat') {
  const [, name = '', rest] = /\((.*)\) (.*)/s.exec(procFile(pid, file)) ?? [];
  if (!rest) return undefined;
  const fields = rest.split(' ');
  const [state = '', parent, group] = fields;
  return { pid, name, state, parent: Number(parent), group: Number(group), threads: Number(fields[17]) };
}

function listFromProc() {
  const pids = readdirSync('/proc').map(Number).filter(Boolean);
  return pids.flatMap((pid) => statusOf(pid) ?? []);
}

/** For macOS, where a zombie has no threads. */
function listFromPs() {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,pgid=,stat=,comm='], { encoding: 'utf8' }).trim();
  return lines.split('\n').map((line) => {
    const [pid, parent, group, [state] = '', ...name] = line.trim().split(/\s+/);
    return { pid: Number(pid), name: name.join(' '), state, parent: Number(parent), group: Number(group), threads: 1 };
  });
}

/** A zombie counts while it has other threads: its files and sockets stay open until the last of them has gone. */
export function livingProcesses() {
  return (HAS_PROC ? listFromProc() : listFromPs()).filter(({ state, threads }) => state !== 'Z' || threads > 1);
}

/** The living processes in the group that `leader` began: a recorder and its ffmpeg, say. */
export function groupOf(leader: number) {
  return livingProcesses().flatMap(({ pid, group }) => (group === leader ? pid : []));
}

export function descendantsOf(ancestor: number, table = livingProcesses()): typeof table {
  return table
    .filter(({ parent }) => parent === ancestor)
    .flatMap((child) => [child, ...descendantsOf(child.pid, table)]);
}

/** Without /proc it cannot tell, and says no. */
export function hasRunningThread(pid: number) {
  // One that ends during the look counts as running, so that the caller looks again.
  const isRunning = (id: string) => !/[TZX]/.test(statusOf(pid, `task/${id}/stat`)?.state ?? '');
  try {
    return readdirSync(`/proc/${pid}/task`).some(isRunning);
  } catch {
    return false;
  }
}
