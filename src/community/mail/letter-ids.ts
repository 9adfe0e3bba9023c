import { randomBytes } from 'node:crypto';

let lastTick = 0;

/** Sorts after those made before it, and says nothing of what it is about. */
export function newLetterId(): string {
  lastTick = Math.max(Date.now() * 1000, lastTick + 1);
  return `${lastTick}.${randomBytes(4).toString('hex')}`;
}

/** In Unix seconds. */
export const queuedAt = (id: string) => Math.floor(Number.parseInt(id, 10) / 1e6);
