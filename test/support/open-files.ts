import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';

export const CAN_SEE_OPEN_FILES = existsSync('/proc/self/fd');

/** How many files a process has open whose paths begin so. */
export function openIn(folder: string, pid = process.pid) {
  return readdirSync(`/proc/${pid}/fd`).filter((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`).startsWith(folder);
    } catch {
      return false;
    }
  }).length;
}

/** How many connections to a port have bytes waiting that their owner has not read. */
export function unreadFrom(port: number) {
  const sockets = readFileSync('/proc/net/tcp', 'latin1').trim().split('\n').slice(1);
  return sockets.filter((line) => {
    const [, , remote, , queues] = line.trim().split(/\s+/);
    return Number(`0x${remote.split(':')[1]}`) === port && Number(`0x${queues.split(':')[1]}`) > 0;
  }).length;
}
