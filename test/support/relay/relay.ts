import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { type Event, type Filter, kinds, matchFilter, matchFilters } from 'nostr-tools';
import { WebSocketServer } from 'ws';
import { isAuthentic } from '../keys.ts';
import { freePort } from '../ports.ts';
import { publish } from '../publish.ts';
import { RelayClient } from './client.ts';
import { brokenLimit } from './limits.ts';
import type { RelayOptions } from './options.ts';
import { newestFirst, RelayStore } from './store.ts';

/** A relay inside this process, for the demo and for faults that a real relay cannot be made to show. */
export class MemoryRelay {
  readonly url: string;
  readonly store = new RelayStore();
  readonly clients = new Set<RelayClient>();
  /** Every REQ received. */
  readonly requests: { id: string; filters: Filter[]; client: RelayClient }[] = [];
  /** Each broken limit and malformed frame, in words. */
  readonly violations: string[] = [];
  /** TCP connections accepted so far. */
  connections = 0;
  private readonly sockets = new Set<Socket>();
  private server: Server | undefined;

  constructor(
    readonly port: number,
    readonly options: RelayOptions = {},
  ) {
    this.url = `ws://127.0.0.1:${port}`;
  }

  async start() {
    if (this.server) return this;
    const upgrader = new WebSocketServer({ noServer: true });
    this.server = createServer((request, response) => this.answerHttp(request, response));
    this.server.on('connection', (socket) => {
      this.connections++;
      this.sockets.add(socket);
      socket.on('error', () => {}).on('close', () => this.sockets.delete(socket));
    });
    this.server.on('upgrade', (request, socket, head) => {
      if (this.options.fault === 'stall') return;
      upgrader.handleUpgrade(request, socket, head, (webSocket) => this.welcome(new RelayClient(webSocket, request)));
    });
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
    return this;
  }

  /** Its events are kept for the next start. */
  async stop() {
    const { server } = this;
    this.server = undefined;
    this.dropConnections();
    if (server) await once(server.close(), 'close');
  }

  async restart() {
    await this.stop();
    return this.start();
  }

  dropConnections() {
    for (const socket of this.sockets) socket.destroy();
    this.clients.clear();
  }

  /** Publishes over a socket, as a client does. */
  publish(...events: Event[]) {
    return publish(this.url, ...events);
  }

  /** Stores and pushes events with no check at all. It works while the relay is stopped or faulty. */
  add(...events: Event[]) {
    for (const event of events) if (this.keep(event)) this.push(event);
  }

  /** Stores events and tells nobody, like a relay that loses live events. */
  addQuietly(...events: Event[]) {
    for (const event of events) this.keep(event);
  }

  /** Forgets events and tells nobody. */
  remove(...events: Event[]) {
    this.store.remove((held) => events.some(({ id }) => id === held.id));
  }

  /** Sends an event to the subscriptions that match it, without storing it. */
  push(event: Event) {
    if (this.options.fault === 'mute') return;
    for (const { client, id, filters } of this.subscriptions) {
      const shown = matchFilters(filters, event) && this.present(event, client, 'live', filters);
      if (shown) client.send('EVENT', id, shown);
    }
  }

  /** Sends anything at all as an event of every open subscription. */
  pushUnasked(event: unknown) {
    for (const { client, id } of this.subscriptions) client.send('EVENT', id, event);
  }

  sendRaw(...frame: Parameters<RelayClient['sendRaw']>) {
    for (const client of this.clients) client.sendRaw(...frame);
  }

  closeSubscriptions(reason = 'error: shutting down idle subscription') {
    for (const { client, id } of this.subscriptions) client.closeSubscription(id, reason);
  }

  /** Present connections go dead without closing. New ones work. */
  halfOpen() {
    for (const client of this.clients) client.goSilent();
    this.clients.clear();
  }

  get subscriptions() {
    return [...this.clients].flatMap((client) =>
      [...client.subscriptions].map(([id, filters]) => ({ client, id, filters })),
    );
  }

  private keep(event: Event) {
    if (event.kind === kinds.EventDeletion && !this.options.ignoreDeletions) this.store.applyDeletion(event);
    return this.store.add(event, this.options.supersedes);
  }

  private present(event: Event, client: RelayClient, phase: 'stored' | 'live', filters: Filter[]) {
    return this.options.present ? this.options.present(event, client, phase, filters) : event;
  }

  private async answerHttp(request: IncomingMessage, response: ServerResponse) {
    if (this.options.fault === 'stall' || (await this.options.http?.(request, response))) return;
    response.writeHead(200, { 'content-type': 'application/nostr+json', 'access-control-allow-origin': '*' });
    response.end(JSON.stringify(this.options.info ?? { name: 'In-memory relay', supported_nips: [1, 9, 11, 42] }));
  }

  private welcome(client: RelayClient) {
    this.clients.add(client);
    client.socket.on('error', () => {}).on('close', () => this.clients.delete(client));
    client.socket.on('message', (data: Buffer) => {
      if (this.options.fault === 'mute') return;
      try {
        this.receive(client, data);
      } catch (error) {
        this.complain(client, `bad frame: ${error}`);
      }
    });
    if (this.options.auth === 'on-connect') client.challenge();
    this.options.onConnect?.(client);
  }

  private complain(client: RelayClient, violation: string) {
    this.violations.push(violation);
    client.send('NOTICE', `ERROR: ${violation}`);
  }

  private receive(client: RelayClient, data: Buffer) {
    const [type, subject, ...filters] = JSON.parse(String(data));
    if (type === 'REQ') this.subscribe(client, subject, filters, data.length);
    else if (type === 'CLOSE') client.subscriptions.delete(subject);
    else if (type === 'EVENT') this.accept(client, subject);
    else if (type === 'AUTH') client.authenticate(subject);
    else this.complain(client, `unknown frame ${type}`);
  }

  private accept(client: RelayClient, event: Event) {
    const refusal = isAuthentic(event) ? this.options.refuseEvent?.(event, client) : 'invalid: bad id or signature';
    if (refusal?.includes('auth-required')) client.challenge();
    if (!refusal) {
      this.add(event);
      this.options.afterEvent?.(event, client);
    }
    client.send('OK', event.id, !refusal, refusal ?? '');
  }

  private refusalOf(filters: Filter[], client: RelayClient) {
    if (this.options.fault === 'closed') return 'error: could not read the database';
    if (this.options.auth && !client.pubkey) return 'auth-required: this relay serves known keys only';
    return this.options.refuseRequest?.(filters, client);
  }

  private subscribe(client: RelayClient, id: string, filters: Filter[], bytes: number) {
    this.requests.push({ id, filters, client });
    client.subscriptions.delete(id);
    // Real relays answer a broken limit with a NOTICE alone: no CLOSED and no EOSE.
    const broken = brokenLimit(
      { id, filters, bytes, subscriptions: client.subscriptions.size + 1 },
      this.options.limits,
    );
    if (broken) return this.complain(client, broken);
    const refusal = this.refusalOf(filters, client);
    if (refusal) return client.closeSubscription(id, refusal);

    client.subscriptions.set(id, filters);
    const results = new Map(filters.flatMap((filter) => this.page(filter, client)).map((event) => [event.id, event]));
    for (const event of results.values()) client.send('EVENT', id, event);
    if (this.options.fault !== 'no-eose') client.send('EOSE', id);
  }

  private page(filter: Filter, client: RelayClient) {
    const generated = (this.options.generate?.(filter, client) ?? []).filter((event) => matchFilter(filter, event));
    return [...this.store.matching(filter), ...generated]
      .sort(newestFirst)
      .flatMap((event) => this.present(event, client, 'stored', [filter]) ?? [])
      .slice(0, Math.min(filter.limit ?? Infinity, this.options.limits?.results ?? Infinity));
  }
}

export async function startMemoryRelay(options: RelayOptions = {}) {
  return new MemoryRelay(await freePort(), options).start();
}
