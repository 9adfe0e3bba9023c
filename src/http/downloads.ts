import { once, setMaxListeners } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { hasSpace } from '../catalog/strangers.ts';
import type { Limit } from '../catalog/table.ts';
import { Failure } from '../protocol/errors.ts';

/** A client that reads nothing for this long is dropped. A player that has paused asks for the rest when it goes on. */
export const STALL_MS = 300_000;
/** Each holds a connection, a file or a request to the bucket, and one chunk. Where anyone may join, keys are free. */
export const MAX_DOWNLOADS = {
  viewer: { strangers: 16, members: 16 },
  address: { strangers: 125, members: 250 },
  all: { strangers: 500, members: 1000 },
} satisfies Record<string, Limit>;
const WHOSE = { viewer: 'your key', address: 'your network address', all: 'everyone together' };
const RETRY_AFTER_SECONDS = 5;

type Share = keyof typeof MAX_DOWNLOADS;

/** Node ends a connection that times out, and counts a write that is still moving as activity. */
export function dropIfStalled({ socket }: IncomingMessage, stallMs = STALL_MS): void {
  socket.setTimeout(stallMs);
}

const hangUps = new WeakMap<Socket, AbortSignal>();

/** Of the connection, because Node 20 does not tell an answer that waits behind another of a hang-up. */
function hangUpOf(socket: Socket): AbortSignal {
  let signal = hangUps.get(socket);
  if (!signal) {
    const hangUp = new AbortController();
    socket.once('close', () => hangUp.abort());
    signal = hangUp.signal;
    setMaxListeners(0, signal);
    hangUps.set(socket, signal);
  }
  return signal;
}

/** False if the connection closes before the answers ahead of this one have been sent. */
async function getsItsTurn(response: ServerResponse): Promise<boolean> {
  const { socket } = response.req;
  if (!response.socket && !socket.destroyed) {
    await once(response, 'socket', { signal: hangUpOf(socket) }).catch(() => {});
  }
  return !socket.destroyed;
}

/** The answers under way that hold something for as long as their client takes to read them. */
export class Downloads {
  private readonly responses = new Set<ServerResponse>();
  private readonly counts = new Map<string, number>();

  constructor(
    private readonly isMember: (pubkey: string) => boolean,
    private readonly most = MAX_DOWNLOADS,
    private readonly stallMs = STALL_MS,
  ) {}

  /**
   * Calls `send` once the answer has the connection, so that a pipelined one holds nothing while it waits, and never
   * if that closes first. Throws a Failure if its client has too many.
   */
  async run(response: ServerResponse, by: { viewer: string; address: string }, send: () => Promise<void>) {
    const names = Object.entries({ ...by, all: '' }).map(([share, id]) => this.placeOf(share as Share, id, by.viewer));
    this.count(names, 1);
    this.responses.add(response);
    try {
      dropIfStalled(response.req, this.stallMs);
      if (await getsItsTurn(response)) await send();
    } finally {
      this.responses.delete(response);
      this.count(names, -1);
    }
  }

  endAll(): void {
    for (const { req } of this.responses) req.socket.destroy();
  }

  private placeOf(share: Share, id: string, viewer: string): string {
    const name = `${share} ${id}`;
    const taken = this.counts.get(name) ?? 0;
    if (hasSpace(this.most[share], taken, () => this.isMember(viewer))) return name;
    throw new Failure('rate_limited', `${taken} downloads by ${WHOSE[share]} are under way. Close some.`, {
      retryAfter: RETRY_AFTER_SECONDS,
    });
  }

  private count(names: string[], change: 1 | -1): void {
    for (const name of names) {
      const count = (this.counts.get(name) ?? 0) + change;
      if (count > 0) this.counts.set(name, count);
      else this.counts.delete(name);
    }
  }
}
