import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import { personOf } from '../../access/person.ts';
import { isRoomAddress } from '../../access/room.ts';
import type { Feature } from '../../catalog/feature.ts';
import type { Follower, Followers } from '../../catalog/followers.ts';
import { MAX_FUTURE_SECONDS } from '../../catalog/intake.ts';
import type { BaseParts } from '../../catalog/parts.ts';
import { type NostrEvent, parseEvent } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { RateCounters } from '../../state/rate-counters.ts';
import type { RedisChannel } from '../../state/redis-channel.ts';
import { isInStep } from '../../state/state.ts';
import { Connection, type ConnectionParts, type DropReason } from './connection.ts';
import { deliver } from './delivery.ts';
import { Inbox } from './inbox.ts';
import { Limits } from './limits.ts';
import { MemoryBudget } from './memory-budget.ts';
import type { PartyKind } from './party.ts';
import { tooManyConnections, whoGivesWay } from './places.ts';
import { Readership } from './readership.ts';
import { RelayStore } from './store.ts';
import { WorkBudget } from './work-budget.ts';

/** Within the minute after which nginx closes a silent connection. */
const PING_MS = 25_000;
const STATE_CHECK_MS = 1000;
const EVERYONE = '*';

export interface RelayParts extends BaseParts {
  onPresence(event: NostrEvent): void;
  onDrop(reason: DropReason): void;
}

/** A relay for calls, over the catalog itself. Loaded only with RELAY=on. */
export class BuiltInRelay implements Feature {
  readonly followers: Followers;
  private readonly server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    perMessageDeflate: false,
    maxPayload: Limits.frameBytes,
    maxFragments: Limits.frameFragments,
    maxBufferedChunks: Limits.frameFragments,
  });
  /** The oldest first. */
  private readonly connections = new Set<Connection>();
  private readonly handshakes = new RateCounters();
  private readonly memory = new MemoryBudget<Connection>(Limits.heldBytes, (connection) => connection.drop('memory'));
  private readonly readership: Readership;
  private readonly store: RelayStore;
  private readonly connectionParts: ConnectionParts;
  private channel: RedisChannel | undefined;
  private timers: NodeJS.Timeout[] = [];
  /** Keys, or EVERYONE. */
  private dueForReview = new Set<string>();

  constructor(
    url: string,
    private readonly parts: RelayParts,
  ) {
    const { catalog, writer, state, log } = parts;
    const readership = new Readership(catalog);
    const store = new RelayStore(catalog, writer);
    const inbox = new Inbox({ ...parts, store, readership, forward: (event) => this.forward(event) });
    this.readership = readership;
    this.store = store;
    this.connectionParts = {
      url,
      inbox,
      store,
      readership,
      state,
      log,
      work: new WorkBudget(Limits.work),
      memory: this.memory,
      countsMessages: parts.settings.rateLimitIp !== 0,
      onClosed: (connection, reason) => {
        this.connections.delete(connection);
        if (reason) parts.onDrop(reason);
      },
    };
    store.onEvent = (event) => deliver(event, this.connections, readership);
    const waker: Follower = {
      onVersion: (address) => isRoomAddress(address) || this.reviewSoon(),
      onRecord: ({ id }, _event, wakes) => {
        if (wakes.includes('member')) this.reviewSoon(id);
        if (wakes.includes('members')) this.reviewSoon();
      },
    };
    this.followers = { indexes: [store], wakers: [waker] };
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
      if (event) this.forwardHere(event);
    });
    await this.channel.start();
    this.timers.push(setInterval(() => isInStep(state) || this.reviewSoon(), STATE_CHECK_MS));
  }

  stop(): void {
    for (const timer of this.timers) clearInterval(timer);
    for (const connection of this.connections) connection.close();
    this.server.close();
    this.channel?.close();
  }

  tidy(): void {
    this.handshakes.prune(performance.now());
    this.store.prune((pubkey) => this.readership.belongs(pubkey));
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

  /** What its connections hold, by the kind of party. */
  get heldBytes(): Readonly<Record<PartyKind, number>> {
    return this.memory.heldBytes;
  }

  /** Throws a Failure. */
  makeSpaceFor(address: string): void {
    const { countsMessages } = this.connectionParts;
    const wait = countsMessages
      ? this.handshakes.hit(address, Limits.handshakesPerAddressPerMinute, performance.now())
      : 0;
    if (wait > 0) throw tooManyConnections(wait);
    whoGivesWay([...this.connections], address)?.drop('place');
  }

  accept(request: IncomingMessage, stream: Duplex, head: Buffer, address: string): void {
    this.server.handleUpgrade(request, stream, head, (socket) => {
      const connection = new Connection(socket, stream, address, this.connectionParts);
      this.connections.add(connection);
      void connection.serve();
    });
  }

  private forward(event: NostrEvent): void {
    if (!this.forwardHere(event)) return;
    if (event.kind === Kind.presence) this.parts.onPresence(event);
    this.channel?.send(event);
  }

  private forwardHere(event: NostrEvent): boolean {
    if (event.kind === Kind.presence) return this.store.addPresence(event);
    deliver(event, this.connections, this.readership);
    return true;
  }

  /** Once for a batch of changes, and after an outside definition has been put in step. Each delivery is judged anyway. */
  private reviewSoon(key = EVERYONE): void {
    if (this.dueForReview.size === 0) setImmediate(() => this.review());
    this.dueForReview.add(key);
  }

  private review(): void {
    const due = this.dueForReview;
    this.dueForReview = new Set();
    const isDue = (key: string) => due.has(key) || due.has(personOf(this.parts.catalog, key));
    for (const connection of this.connections) {
      if (due.has(EVERYONE) || [...connection.keys].some(isDue)) connection.review();
    }
  }
}
