import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import WebSocket from 'ws';
import type { Key } from '../support/keys.ts';
import { until } from '../support/wait.ts';
import type { Hosted } from './support.ts';

/** A bare connection to one operator's relay, which keeps every frame that it gets. */
export class RelayClient {
  readonly frames = [];
  private count = 0;

  constructor(
    readonly socket: WebSocket,
    private readonly publicUrl: string,
  ) {
    socket.on('message', (data) => this.frames.push(JSON.parse(data.toString())));
    socket.on('error', () => {});
  }

  send(...message) {
    this.socket.send(JSON.stringify(message));
  }

  /** Sends a message, and gives the frames that came up to the one that answers it. */
  private async exchange(message, types: string[], id: string) {
    const from = this.frames.length;
    this.send(...message);
    const answer = await until(`an answer to ${message[0]}`, () =>
      this.frames.slice(from).find(([type, about]) => types.includes(type) && about === id),
    );
    return this.frames.slice(from, this.frames.indexOf(answer) + 1);
  }

  /** "ok", or the relay's reason. */
  async publish(event, type = 'EVENT') {
    const [, , accepted, reason] = (await this.exchange([type, event], ['OK'], event.id)).at(-1);
    return accepted ? reason || 'ok' : `refused ${reason}`;
  }

  async authenticate(key: Key, changes = {}) {
    const [, challenge] = await until('a challenge', () => this.frames.find(([type]) => type === 'AUTH'));
    const tags = Object.entries({ relay: this.publicUrl, challenge, ...changes });
    return this.publish(key.sign({ kind: 22242, tags }), 'AUTH');
  }

  /** Resolves at EOSE or CLOSED. `events` and `closed` go on changing. */
  async subscribe(...filters) {
    const id = `s${++this.count}`;
    await this.exchange(['REQ', id, ...filters], ['EOSE', 'CLOSED'], id);
    const all = (type) => this.frames.filter((frame) => frame[0] === type && frame[1] === id).map((frame) => frame[2]);
    return {
      id,
      get events() {
        return all('EVENT');
      },
      get closed() {
        return all('CLOSED')[0];
      },
    };
  }

  async read(...filters) {
    const { id, events, closed } = await this.subscribe(...filters);
    this.send('CLOSE', id);
    if (closed) throw new Error(closed);
    return events;
  }

  /** Resolves once everything that the relay sent before now has arrived. */
  async flush() {
    await this.read({ kinds: [10222], limit: 0 });
  }
}

export async function connect(hosted: Hosted, key?: Key, headers = {}) {
  const socket = new WebSocket(`${hosted.operator.url.replace('http', 'ws')}/relay`, { headers });
  const client = new RelayClient(socket, hosted.relayUrl);
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  if (key) await client.authenticate(key);
  return client;
}

export const keysOn = (lists) =>
  lists.flatMap(({ tags }) => tags.filter(([name]) => name === 'p').map(([, key]) => key)).sort();
