import { randomBytes } from 'node:crypto';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import type { NostrEvent } from '../../nostr/event.ts';
import { isInStep, requireState, StateUnavailable } from '../../state/state.ts';
import { Allowance } from './allowance.ts';
import { type Envelope, envelopeOf, refusalOf } from './frame.ts';
import { FrameReader } from './frame-reader.ts';
import type { Inbox, InboxParts, Verdict } from './inbox.ts';
import { flawInProof } from './key-proof.ts';
import { Limits } from './limits.ts';
import type { MemoryBudget } from './memory-budget.ts';
import { parseMessage } from './messages.ts';
import type { Party } from './party.ts';
import type { Query } from './query.ts';
import { needsMembership } from './readership.ts';
import { SendQueue } from './send-queue.ts';
import { Subscription, Subscriptions } from './subscriptions.ts';
import type { WorkBudget } from './work-budget.ts';

const UNAVAILABLE = "error: the operator's state cannot be reached, try again shortly";
const DROP_NOTICES = {
  junk: 'rate-limited: too many of your messages were refused',
  memory: 'rate-limited: the relay is short of memory, and your connections hold most',
  place: 'rate-limited: the relay needs this place for another connection',
  unread: 'error: you are not reading what you asked for',
  silent: 'error: you have not answered a ping',
};

export type DropReason = keyof typeof DROP_NOTICES;

export interface ConnectionParts extends Pick<InboxParts, 'store' | 'readership' | 'state'> {
  url: string;
  inbox: Inbox;
  work: WorkBudget;
  memory: MemoryBudget<Connection>;
  countsMessages: boolean;
  log: Logger;
  /** With a reason if it was dropped. */
  onClosed(connection: Connection, reason: DropReason | undefined): void;
}

/** One client. Its messages are handled in order, and no more are read while one is under way. */
export class Connection {
  /** Proved by NIP-42. */
  readonly keys = new Set<string>();
  readonly subscriptions = new Subscriptions();
  party: Party;
  private readonly challenge = randomBytes(16).toString('hex');
  private readonly allowance: Allowance | undefined;
  private readonly reader: FrameReader;
  private readonly sendQueue: SendQueue;
  private hasAnswered = true;
  private isClosed = false;

  constructor(
    private readonly socket: WebSocket,
    stream: Duplex,
    readonly address: string,
    private readonly parts: ConnectionParts,
  ) {
    this.party = { kind: 'strangers', id: address };
    this.allowance = parts.countsMessages ? new Allowance() : undefined;
    this.reader = new FrameReader(socket, stream, this);
    this.sendQueue = new SendQueue(socket, this, () => this.drop('unread'));
    // ws has sent a closing frame, for one that was too large or malformed.
    socket.on('error', () => {});
    socket.on('close', () => this.close());
    socket.on('pong', () => {
      this.hasAnswered = true;
    });
  }

  get heldBytes(): number {
    return this.reader.heldBytes + this.subscriptions.heldBytes + this.sendQueue.heldBytes;
  }

  /** It never resolves. When the connection closes it stops at its next turn, and nothing refers to it any more. */
  async serve(): Promise<never> {
    this.sendQueue.send(['AUTH', this.challenge]);
    for (;;) await this.serveFrame();
  }

  turn(): Promise<void> | undefined {
    return this.isClosed ? new Promise(() => {}) : this.parts.work.turn(this);
  }

  count(): void {
    if (!this.isClosed) this.parts.memory.count(this);
  }

  /** Drops a client that has not answered the last ping. */
  ping(): void {
    if (this.hasAnswered) this.socket.ping();
    else this.drop('silent');
    this.hasAnswered = false;
  }

  drop(reason: DropReason): void {
    this.socket.send(JSON.stringify(['NOTICE', DROP_NOTICES[reason]]), () => {});
    this.close(reason);
  }

  close(reason?: DropReason): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.subscriptions.clear();
    this.parts.work.forget(this);
    this.parts.memory.forget(this);
    this.parts.onClosed(this, reason);
    this.socket.terminate();
  }

  /** `json` is the event, and `ownBytes` this subscription's part of holding it. */
  deliver(subscription: Subscription, json: string, ownBytes: number): void {
    const text = () =>
      this.subscriptions.isOpen(subscription) ? `["EVENT",${JSON.stringify(subscription.id)},${json}]` : undefined;
    this.sendQueue.queue({ text, bytes: json.length, ownBytes });
  }

  /** Closes the subscriptions of someone who has been removed, and all that need a member while nobody can tell. */
  review(): void {
    const { readership, state } = this.parts;
    const isStillIn = (community: string) => [...this.keys].some((key) => readership.isMember(community, key));
    for (const { id: subscription, communities } of this.subscriptions.values()) {
      if (communities.length === 0) continue;
      const envelope = { type: 'REQ', subscription };
      if (!isInStep(state)) this.refuse(envelope, UNAVAILABLE);
      else if (!communities.every(isStillIn)) this.refuse(envelope, 'restricted: you are no longer a member');
    }
    if (this.party.kind === 'members') this.findParty();
  }

  private findParty(): void {
    const member = [...this.keys].find((key) => this.parts.readership.hasMembersShare(key));
    const party: Party = member ? { kind: 'members', id: member } : { kind: 'strangers', id: this.address };
    if (party.id === this.party.id) return;
    this.party = party;
    this.count();
  }

  private async serveFrame(): Promise<void> {
    const frame = await this.reader.next();
    try {
      const wait = this.allowance?.countMessage(performance.now()) ?? 0;
      if (wait > 0) this.turnAway(frame, wait);
      else await this.handle(frame);
    } catch (error) {
      if (!(error instanceof StateUnavailable)) this.parts.log.error({ err: error }, 'relay message failed');
      this.refuse(envelopeOf(frame), error instanceof StateUnavailable ? UNAVAILABLE : 'error: something went wrong');
    }
  }

  private turnAway(frame: string, wait: number): void {
    const envelope = envelopeOf(frame);
    if (envelope.type === 'CLOSE') this.subscriptions.delete(envelope.subscription ?? '');
    else this.refuse(envelope, `rate-limited: too many messages, try again in ${wait} seconds`);
    this.countJunk(frame);
  }

  private countJunk(frame: string): void {
    if (this.allowance?.bearsJunk(frame.length) === false) this.drop('junk');
  }

  private async handle(frame: string): Promise<void> {
    const message = parseMessage(frame);
    if (message.type === 'CLOSE') this.subscriptions.delete(message.subscription);
    else if (message.type === 'REQ') await this.subscribe(message.subscription, message.queries, frame.length);
    else if ('event' in message) {
      const { type, event } = message;
      const verdict = type === 'AUTH' ? this.authenticate(event) : await this.parts.inbox.take(event, this);
      this.sendQueue.send(['OK', event.id, ...verdict]);
    } else if ('reason' in message) {
      this.refuse(message.envelope, message.reason);
      if (message.type === 'junk') this.countJunk(frame);
    }
  }

  private refuse(envelope: Envelope, reason: string): void {
    const refusal = refusalOf(envelope, reason);
    if (refusal[0] === 'CLOSED') this.subscriptions.delete(envelope.subscription ?? '');
    this.sendQueue.send(refusal);
  }

  private authenticate(event: NostrEvent): Verdict {
    const flaw = flawInProof(event, this.challenge, this.parts.url);
    if (flaw) return [false, flaw];
    if (!this.keys.has(event.pubkey) && this.keys.size >= Limits.keysPerConnection) {
      return [false, `blocked: one connection may prove ${Limits.keysPerConnection} keys`];
    }
    this.keys.add(event.pubkey);
    this.findParty();
    return [true, ''];
  }

  private async subscribe(id: string, queries: Query[], bytes: number): Promise<void> {
    const { readership, state } = this.parts;
    this.subscriptions.delete(id);
    // They may have joined since they proved their key.
    if (this.party.kind === 'strangers') this.findParty();
    const isPrivate = queries.some(needsMembership);
    if (isPrivate || !state.loaded) requireState(state);
    const communities = isPrivate ? readership.communitiesOf(this.keys) : [];
    const refusal = this.subscriptions.lackOfSpace(bytes) ?? (isPrivate ? this.mustBelong(communities) : undefined);
    if (refusal) return this.refuse({ type: 'REQ', subscription: id }, refusal);

    const subscription = new Subscription(id, queries, bytes, communities);
    this.subscriptions.set(id, subscription);
    this.count();
    for (const query of queries) await this.sendStored(subscription, query);
    subscription.endStoredEvents();
    if (this.subscriptions.isOpen(subscription)) this.sendQueue.send(['EOSE', id]);
  }

  private async sendStored(subscription: Subscription, query: Query): Promise<void> {
    const { store, readership } = this.parts;
    const mayRead = (event: NostrEvent) => readership.audienceOf(event)(this.keys);
    for (const event of await store.find(query, mayRead, () => this.turn())) {
      await this.sendQueue.space();
      await this.turn();
      if (!this.subscriptions.isOpen(subscription)) return;
      if (store.holds(event) && subscription.isNew(event)) this.sendQueue.send(['EVENT', subscription.id, event]);
    }
  }

  private mustBelong(communities: string[]): string | undefined {
    if (this.keys.size === 0) return 'auth-required: only definitions (kind 10222) are public';
    if (communities.length > 0 || [...this.keys].some((key) => this.parts.readership.mayFoundCommunity(key)))
      return undefined;
    return 'restricted: only members of a community that is served here may read this';
  }
}
