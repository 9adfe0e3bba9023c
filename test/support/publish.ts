import { on, once } from 'node:events';
import type { Event, Filter } from 'nostr-tools';
import { WebSocket } from 'ws';

/** Sends frames on a new connection, and hands each answer to `isLast` until that returns true. */
async function exchange(url: string, frames: unknown[], isLast: (frame: unknown[]) => boolean) {
  const signal = AbortSignal.timeout(30_000);
  const socket = new WebSocket(url).on('error', () => {});
  try {
    await once(socket, 'open', { signal });
    for (const frame of frames) socket.send(JSON.stringify(frame));
    for await (const [data] of on(socket, 'message', { signal })) if (isLast(JSON.parse(String(data)))) return;
  } finally {
    socket.terminate();
  }
}

/** Resolves when the relay has said OK to every event, and rejects with its reason if it refuses one. */
export async function publish(url: string, ...events: Event[]) {
  const waiting = new Set<unknown>(events.map(({ id }) => id));
  if (waiting.size === 0) return;
  const frames = events.map((event) => ['EVENT', event]);
  await exchange(url, frames, ([type, id, accepted, reason]) => {
    if (type !== 'OK') return false;
    if (!accepted) throw new Error(`${url} refused an event: ${reason}`);
    waiting.delete(id);
    return waiting.size === 0;
  });
}

export async function query(url: string, ...filters: Filter[]) {
  const events: Event[] = [];
  await exchange(url, [['REQ', 'query', ...filters]], ([type, , payload]) => {
    if (type === 'CLOSED') throw new Error(`${url} refused a query: ${payload}`);
    if (type === 'EVENT') events.push(payload as Event);
    return type === 'EOSE';
  });
  return events;
}
