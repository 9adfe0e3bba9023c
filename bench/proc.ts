import { readdirSync, readFileSync } from 'node:fs';

/** CPU time of every thread of a process, user and system, in microseconds. Linux only. */
export function cpuMicros(pid: number) {
  const nanos = readdirSync(`/proc/${pid}/task`).map((task) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8'), 10),
  );
  return nanos.reduce((sum, value) => sum + value, 0) / 1000;
}

/** Private memory (RssAnon), in MB of 2^20 bytes. */
export function privateMegabytes(pid: number) {
  return Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

export const median = (values: number[]) => [...values].sort((one, other) => one - other)[values.length >> 1] as number;
