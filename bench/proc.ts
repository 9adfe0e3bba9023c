import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';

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

/** Starts sampling private memory, on a thread that signing requests does not hold up. The result stops it, and gives the peak. */
export async function watchMemory(pid: number) {
  const peak = new Float64Array(new SharedArrayBuffer(8));
  const sampler = new Worker(
    `const { readFileSync } = require('node:fs');
    const { pid, peak } = require('node:worker_threads').workerData;
    const privateMegabytes = ${privateMegabytes};
    setInterval(() => (peak[0] = Math.max(peak[0], privateMegabytes(pid))), 20);`,
    { eval: true, execArgv: [], workerData: { pid, peak } },
  );
  await once(sampler, 'online');
  return () => sampler.terminate().then(() => peak[0]);
}

export const spread = (times: number[]) => ({ median: median(times), worst: Math.max(...times) });

export const median = (values: number[]) => [...values].sort((one, other) => one - other)[values.length >> 1] as number;
