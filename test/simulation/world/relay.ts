import { EventEmitter } from 'node:events';
import type { NostrEvent } from 'nostr-tools/core';
import { type Filter, matchFilter, matchFilters } from 'nostr-tools/filter';
import { RelayError } from '../../../src/nostr/relay-error.ts';
import { RELAY_KEY } from '../cast.ts';
import type { Fact, RelayView } from '../oracle/facts.ts';
import { clock } from './clock.ts';

export interface Published {
  event: NostrEvent;
  fact: Fact;
}

const byUrl = new Map<string, Relay>();

/** As the end of the operator's processes does. */
export function dropConnections(): void {
  for (const relay of byUrl.values()) relay.sockets.clear();
}

/** Stands in for the reading of a relay's NIP-11 document. */
export async function keyOfRelay(url: string): Promise<string> {
  if (byUrl.get(url).state !== 'up') throw new RelayError('its NIP-11 document could not be read');
  return RELAY_KEY;
}

/** A relay in memory. An outage cuts off only the operator: people can still publish. */
export class Relay {
  state: 'up' | 'refusing' | 'silent' = 'up';
  readonly sockets = new Set<RelaySocket>();
  /** Events that never change, and of which the oracle is not told. */
  readonly fixtures: NostrEvent[] = [];
  private stored: Published[] = [];
  /** What the operator has published, by kind and `d`. The oracle takes none of it for a fact. */
  private readonly signed = new Map<string, NostrEvent>();

  constructor(
    readonly url: string,
    readonly latencyMs: number,
    private readonly servesDeleted: boolean,
  ) {
    byUrl.set(url, this);
  }

  get view(): RelayView {
    return { isReachable: this.state === 'up', facts: this.stored.map(({ fact }) => fact) };
  }

  accept(published: Published, { isPushed }: { isPushed: boolean }): void {
    const { fact, event } = published;
    const others = this.stored.filter((other) => other.fact.address === fact.address);
    const supersedes = (one: Fact, other: Fact) => {
      if (other.kind === 'deletion') return false;
      if (one.kind !== 'deletion') return one.at > other.at;
      return !this.servesDeleted && (one.target ? one.target === other.id : one.at >= other.at);
    };
    if (others.some((other) => other.fact === fact || supersedes(other.fact, fact))) return;
    this.stored = this.stored.filter((other) => !others.includes(other) || !supersedes(fact, other.fact));
    this.stored.push(published);
    if (isPushed) for (const socket of this.sockets) socket.push(event);
  }

  acceptSigned(event: NostrEvent): void {
    const address = `${event.kind}:${event.tags.find(([name]) => name === 'd')?.[1]}`;
    if (event.created_at <= (this.signed.get(address)?.created_at ?? 0)) return;
    this.signed.set(address, event);
    for (const socket of this.sockets) socket.push(event);
  }

  lose(address: string): void {
    if (address === 'main') this.signed.clear();
    this.stored = this.stored.filter(({ fact }) => fact.address !== address || fact.kind === 'deletion');
  }

  setState(state: Relay['state']): void {
    if (state === this.state) return;
    this.state = state;
    if (state !== 'silent') for (const socket of this.sockets) socket.terminate();
  }

  query(filter: Filter): NostrEvent[] {
    const events = [...this.stored.map(({ event }) => event), ...this.signed.values(), ...this.fixtures].filter(
      (event) => matchFilter(filter, event),
    );
    return events.sort((a, b) => b.created_at - a.created_at).slice(0, filter.limit);
  }
}

/** Stands in for the `ws` package's client. */
export class RelaySocket extends EventEmitter {
  static readonly OPEN = 1;
  readyState = 0;
  private readonly relay: Relay;
  private readonly transport = { bytesRead: 0 };
  private readonly subscriptions = new Map<string, Filter[]>();

  constructor(url: string) {
    super();
    this.relay = byUrl.get(url);
    if (!this.relay) throw new Error(`The simulation has no relay at ${url}.`);
    this.relay.sockets.add(this);
    clock.after(this.relay.latencyMs, () => {
      if (this.readyState !== 0 || this.relay.state === 'silent') return;
      if (this.relay.state === 'refusing') return this.end('ECONNREFUSED');
      this.readyState = RelaySocket.OPEN;
      this.emit('upgrade', { socket: this.transport });
      this.emit('open');
    });
  }

  send(text: string): void {
    const [type, subject, ...filters] = JSON.parse(text);
    if (type === 'CLOSE') this.subscriptions.delete(subject);
    if (type === 'EVENT' && this.relay.state === 'up') {
      this.relay.acceptSigned(subject);
      this.deliver([['OK', subject.id, true, '']]);
    }
    if (type !== 'REQ') return;
    this.subscriptions.set(subject, filters);
    const events = filters.flatMap((filter) => this.relay.query(filter));
    this.deliver([...events.map((event) => ['EVENT', subject, event]), ['EOSE', subject]]);
  }

  push(event: NostrEvent): void {
    for (const [id, filters] of this.subscriptions)
      if (matchFilters(filters, event)) this.deliver([['EVENT', id, event]]);
  }

  ping(): void {
    if (this.relay.state === 'up') this.transport.bytesRead++;
  }

  terminate(): void {
    this.end(this.readyState === 0 ? 'ECONNRESET' : undefined);
  }

  private end(code: string | undefined): void {
    if (!this.relay.sockets.delete(this)) return;
    this.readyState = 3;
    clock.after(0, () => {
      if (code) this.emit('error', Object.assign(new Error(code), { code }));
      this.emit('close');
    });
  }

  private deliver(frames: unknown[][]): void {
    if (this.relay.state !== 'up') return;
    clock.after(this.relay.latencyMs, () => {
      this.transport.bytesRead++;
      for (const frame of frames) if (this.readyState === RelaySocket.OPEN) this.emit('message', JSON.stringify(frame));
    });
  }
}
