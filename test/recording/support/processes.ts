import { readdirSync, readFileSync } from 'node:fs';
import type { Operator } from '../../support/operator.ts';

/** One of a process's files under /proc. Empty once it has gone. */
export function procFile(pid: number, name: string) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

/** The living processes in the group that `leader` began: a recorder and its ffmpeg, say. */
export function groupOf(leader: number) {
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => {
      const fields = (pid ? procFile(pid, 'stat') : '').replace(/^.*\) /s, '').split(' ');
      const [state, group, threads] = [fields[0], Number(fields[2]), Number(fields[17])];
      // A zombie's other threads hold its files until they have gone too.
      return (state !== 'Z' || threads > 1) && group === leader;
    });
}

/** Every recorder, or captioner, that an operator has started for a room, oldest first. */
export function childrenOf(operator: Operator, room: { address: string }, kind = 'recording') {
  const starts = operator.logs.filter(({ msg }) => msg === 'capture process started');
  return starts.filter((line) => line.room === room.address && line[kind]).map(({ child }) => child as number);
}

export const stillRunning = (...of: Parameters<typeof childrenOf>) =>
  childrenOf(...of).filter((pid) => groupOf(pid).length > 0);
