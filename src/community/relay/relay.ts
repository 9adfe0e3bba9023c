import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { WebSocketServer } from 'ws';
import { isRoomAddress } from '../../access/room.ts';
import { MAX_FUTURE_SECONDS } from '../../catalog/intake.ts';
import type { Settings } from '../../config/settings.ts';
import { type NostrEvent, parseEvent } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { Failure } from '../../protocol/errors.ts';
import { RateCounters } from '../../state/rate-counters.ts';
import type { RedisChannel } from '../../state/redis-channel.ts';
import { isInStep } from '../../state/state.ts';
import { Connection, type ConnectionParts } from './connection.ts';
import { Inbox, type InboxParts } from './inbox.ts';
import { Limits } from './limits.ts';
import { Readership } from './readership.ts';
import { RelayStore } from './store.ts';

/** Within the minute after which nginx closes a silent connection. */
const PING_MS = 25_000;
const STATE_CHECK_MS = 1000;

export interface RelayParts extends Pick<InboxParts, 'catalog' | 'writer' | 'intake' | 'quota' | 'state'> {
  settings: Pick<Settings, 'redisUrl' | 'rateLimitIp' | 'hostedCommunity'>;
  log: Logger;
  onPresence(event: NostrEvent): void;
}

/** A relay for calls, over the catalog itself. Loaded only with RELAY=on. */
export class BuiltInRelay {
  private readonly server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    perMessageDeflate: false,
    maxPayload: Limits.frameBytes,
  });
  /** The oldest first. */
  private readonly connections = new Set<Connection>();
  private readonly counters = new RateCounters();
  private readonly readership: Readership;
  private readonly store: RelayStore;
  private readonly connectionParts: ConnectionParts;
  private channel: RedisChannel | undefined;
  private timers: NodeJS.Timeout[] = [];
  private isReviewDue = false;

  constructor(
    url: string,
    private readonly parts: RelayParts,
  ) {
    const { catalog, writer, state, log } = parts;
    const readership = new Readership(catalog);
    const store = new RelayStore(catalog, writer);
    const inbox = new Inbox({ ...parts, store, readership, pass: (event) => this.pass(event) });
    const throttle = (connection: Connection) => this.throttle(connection);
    this.readership = readership;
    this.store = store;
    this.connectionParts = { url, inbox, store, readership, state, log, throttle };
    store.onEvent = (event) => this.deliver(event);
    catalog.events.listen({ onVersion: (address) => isRoomAddress(address) || this.reviewSoon() });
    catalog.marks.listen(({ table }) => {
      if (table === 'member' || table === 'group' || table === 'lacks') this.reviewSoon();
    });
  }

  async start(): Promise<void> {
    const { settings, state } = this.parts;
    const pingAll = () => {
      for (const connection of this.connections) connection.ping();
    };
    this.timers.push(setInterval(pingAll, PING_MS));
    if (!settings.redisUrl) return;
    const { RedisChannel } = await import('../../state/redis-channel.ts');
    this.channel = new RedisChannel(settings.redisUrl, 'relay', (message) => {
      const event = parseEvent(message);
      if (event) this.passHere(event);
    });
    await this.channel.start();
    this.timers.push(setInterval(() => isInStep(state) || this.reviewSoon(), STATE_CHECK_MS));
  }

  stop(): void {
    for (const timer of this.timers) clearInterval(timer);
    for (const connection of this.connections) connection.drop();
    this.server.close();
    this.channel?.close();
  }

  onPass(): void {
    this.counters.prune(performance.now());
    this.store.prune((pubkey) => this.readership.communitiesOf([pubkey]).length > 0);
  }

  /** NIP-11. */
  information() {
    return {
      name: 'Usher',
      description:
        'A relay for calls: the definitions, members and rooms of the communities that this operator serves.',
      pubkey: this.parts.settings.hostedCommunity,
      supported_nips: [1, 9, 11, 40, 42, 70],
      limitation: {
        max_message_length: Limits.frameBytes,
        max_subscriptions: Limits.subscriptions,
        max_filters: Limits.filters,
        max_limit: Limits.results,
        default_limit: Limits.results,
        max_subid_length: Limits.subscriptionIdLength,
        created_at_upper_limit: MAX_FUTURE_SECONDS,
        auth_required: false,
        restricted_writes: true,
      },
    };
  }

  /** When all places are taken, the oldest connection that is not a member's gives way. Throws a Failure. */
  makeSpaceFor(address: string): void {
    const all = [...this.connections];
    const wait = this.count(address, Limits.messagesPerAddressPerMinute);
    if (wait > 0 || all.filter((one) => one.address === address).length >= Limits.connectionsPerAddress) {
      throw new Failure('rate_limited', 'Too many relay connections from your network address.', {
        retryAfter: wait || 10,
      });
    }
    if (all.length < Limits.connections) return;
    const stranger = all.find(({ keys }) => this.readership.communitiesOf(keys).length === 0);
    if (!stranger)
      throw new Failure('limit_reached', 'The relay has as many connections as it can.', { retryAfter: 10 });
    this.connections.delete(stranger);
    stranger.drop();
  }

  accept(request: IncomingMessage, socket: Duplex, head: Buffer, address: string): void {
    this.server.handleUpgrade(request, socket, head, (webSocket) => {
      const connection = new Connection(webSocket, address, this.connectionParts);
      this.connections.add(connection);
      webSocket.on('close', () => this.connections.delete(connection));
    });
  }

  private throttle({ challenge, address }: Connection): number {
    return this.count(challenge, Limits.messagesPerMinute) || this.count(address, Limits.messagesPerAddressPerMinute);
  }

  private count(id: string, limit: number): number {
    return this.parts.settings.rateLimitIp === 0 ? 0 : this.counters.hit(id, limit, performance.now());
  }

  private pass(event: NostrEvent): void {
    if (!this.passHere(event)) return;
    if (event.kind === Kind.presence) this.parts.onPresence(event);
    this.channel?.send(event);
  }

  private passHere(event: NostrEvent): boolean {
    if (event.kind === Kind.presence) return this.store.addPresence(event);
    this.deliver(event);
    return true;
  }

  private deliver(event: NostrEvent): void {
    let text: string | undefined;
    let audience: ReturnType<Readership['audienceOf']> | undefined;
    const json = () => (text ??= JSON.stringify(event));
    const mayRead = (keys: ReadonlySet<string>) => {
      audience ??= this.readership.audienceOf(event);
      return audience(keys);
    };
    for (const connection of this.connections) connection.deliver(event, json, mayRead);
  }

  /** Once for a batch of changes, and after an outside definition has been put in step. Each delivery is judged anyway. */
  private reviewSoon(): void {
    if (this.isReviewDue) return;
    this.isReviewDue = true;
    setImmediate(() => {
      this.isReviewDue = false;
      for (const connection of this.connections) connection.review();
    });
  }
}
