import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { isAuthentic, type NostrEvent, nowSeconds, tagValue } from '../../nostr/event.ts';
import { Kind } from '../../nostr/kinds.ts';
import { normalizeRelayUrl } from '../../nostr/url.ts';
import { isInStep, requireState, type State, StateUnavailable } from '../../state/state.ts';
import type { Inbox, Verdict } from './inbox.ts';
import { Limits } from './limits.ts';
import { type Message, matches, parseMessage, type Query } from './messages.ts';
import { asksForSignerMessages, needsMembership, type Readership } from './readership.ts';
import type { RelayStore } from './store.ts';

const AUTH_WINDOW_SECONDS = 600;
/** Stored events wait for the client to read, past this. */
const SEND_AHEAD_BYTES = 128 << 10;
const UNAVAILABLE = "error: the operator's state cannot be reached, try again shortly";

export interface ConnectionParts {
  url: string;
  inbox: Inbox;
  store: RelayStore;
  readership: Readership;
  state: State;
  log: Logger;
  /** Counts a message. Gives 0 while within the limits, else the seconds to wait. */
  throttle(connection: Connection): number;
}

interface Subscription {
  queries: Query[];
  bytes: number;
  /** Those that it was opened as a member of. Leaving any of them closes it. */
  communities: string[];
}

/** One client. Its messages are handled in order, and no more are read while one is under way. */
export class Connection {
  /** Proved by NIP-42. */
  readonly keys = new Set<string>();
  readonly challenge = randomBytes(16).toString('hex');
  private readonly subscriptions = new Map<string, Subscription>();
  private readonly unread: string[] = [];
  private hasAnswered = true;

  constructor(
    private readonly socket: WebSocket,
    readonly address: string,
    private readonly parts: ConnectionParts,
  ) {
    // ws closes the socket itself after a frame that is too large or malformed.
    socket.on('error', () => {});
    socket.on('pong', () => {
      this.hasAnswered = true;
    });
    socket.on('message', (data) => {
      if (this.unread.push(data.toString()) === 1) void this.drain();
    });
    this.send(['AUTH', this.challenge]);
  }

  /** Drops a client that has not answered the last ping. */
  ping(): void {
    if (this.hasAnswered) this.socket.ping();
    else this.drop();
    this.hasAnswered = false;
  }

  drop(): void {
    this.socket.terminate();
  }

  /** `mayRead` is asked only if a subscription wants the event. */
  deliver(event: NostrEvent, json: () => string, mayRead: (keys: ReadonlySet<string>) => boolean): void {
    const isSigners = event.kind === Kind.signer;
    const wants = (query: Query) => isSigners === asksForSignerMessages(query) && matches(query, event);
    for (const [id, { queries }] of this.subscriptions) {
      if (!queries.some(wants) || !(isSigners || mayRead(this.keys))) continue;
      this.sendText(`["EVENT",${JSON.stringify(id)},${json()}]`);
    }
  }

  /** Closes the subscriptions of someone who has been removed, and all that need a member while nobody can tell. */
  review(): void {
    const { readership, state } = this.parts;
    const isStillIn = (community: string) => [...this.keys].some((key) => readership.isMember(community, key));
    for (const [id, { communities }] of this.subscriptions) {
      if (communities.length > 0 && !isInStep(state)) this.close(id, UNAVAILABLE);
      else if (!communities.every(isStillIn)) this.close(id, 'restricted: you are no longer a member');
    }
  }

  private async drain(): Promise<void> {
    this.socket.pause();
    for (let text = this.unread[0]; text !== undefined && this.isOpen; text = this.unread[0]) {
      const message = parseMessage(text);
      try {
        await this.handle(message, text.length);
      } catch (error) {
        if (!(error instanceof StateUnavailable)) this.parts.log.error({ err: error }, 'relay message failed');
        this.refuse(message, error instanceof StateUnavailable ? UNAVAILABLE : 'error: something went wrong');
      }
      // One client's burst must not hold up the token path.
      if (this.unread.length > 1) await new Promise(setImmediate);
      this.unread.shift();
    }
    this.socket.resume();
  }

  private async handle(message: Message, bytes: number): Promise<void> {
    const wait = this.parts.throttle(this);
    if (message.type === 'CLOSE') this.subscriptions.delete(message.subscription);
    else if (wait > 0) this.refuse(message, `rate-limited: too many messages, try again in ${wait} seconds`);
    else if (message.type === 'invalid') {
      this.subscriptions.delete(message.subscription ?? '');
      this.send(message.answer);
    } else if (message.type === 'REQ') await this.subscribe(message.subscription, message.queries, bytes);
    else {
      const { type, event } = message;
      this.send([
        'OK',
        event.id,
        ...(type === 'AUTH' ? this.authenticate(event) : await this.parts.inbox.take(event, this)),
      ]);
    }
  }

  private refuse(message: Message, reason: string): void {
    if ('event' in message) this.send(['OK', message.event.id, false, reason]);
    else if (message.subscription) this.close(message.subscription, reason);
    else this.send(['NOTICE', reason]);
  }

  private authenticate(event: NostrEvent): Verdict {
    const { url } = this.parts;
    if (event.kind !== Kind.relayAuth || tagValue(event, 'challenge') !== this.challenge) {
      return [false, "invalid: it must be a kind 22242 with this connection's challenge"];
    }
    // Only the public URL will do: a relay that passed our challenge on would get an answer that names itself.
    if (normalizeRelayUrl(tagValue(event, 'relay') ?? '') !== url)
      return [false, `invalid: its relay tag must be ${url}`];
    if (Math.abs(nowSeconds() - event.created_at) > AUTH_WINDOW_SECONDS) {
      return [false, 'invalid: its date is more than 10 minutes off, check your clock'];
    }
    if (!isAuthentic(event)) return [false, 'invalid: its id or signature is wrong'];
    if (!this.keys.has(event.pubkey) && this.keys.size >= Limits.keysPerConnection) {
      return [false, `blocked: one connection may prove ${Limits.keysPerConnection} keys`];
    }
    this.keys.add(event.pubkey);
    return [true, ''];
  }

  private async subscribe(id: string, queries: Query[], bytes: number): Promise<void> {
    const { store, readership, state } = this.parts;
    this.subscriptions.delete(id);
    if (!state.loaded) requireState(state);
    const isPrivate = queries.some(needsMembership);
    if (isPrivate) requireState(state);
    const subscription = { queries, bytes, communities: isPrivate ? readership.communitiesOf(this.keys) : [] };
    const refusal = this.mustHaveSpace(bytes) ?? (isPrivate ? this.mustBelong(subscription) : undefined);
    if (refusal) return this.close(id, refusal);

    this.subscriptions.set(id, subscription);
    const mayRead = (event: NostrEvent) => readership.audienceOf(event)(this.keys);
    for (const event of new Set(queries.flatMap((query) => store.find(query, mayRead)))) {
      if (this.subscriptions.get(id) !== subscription || !this.isOpen) return;
      const text = JSON.stringify(['EVENT', id, event]);
      if (this.socket.bufferedAmount < SEND_AHEAD_BYTES) this.sendText(text);
      else await new Promise((resolve) => this.socket.send(text, resolve));
    }
    if (this.subscriptions.get(id) === subscription) this.send(['EOSE', id]);
  }

  private mustHaveSpace(bytes: number): string | undefined {
    if (this.subscriptions.size >= Limits.subscriptions) {
      return `blocked: too many subscriptions, ${Limits.subscriptions} at most`;
    }
    const held = [...this.subscriptions.values()].reduce((sum, subscription) => sum + subscription.bytes, 0);
    return held + bytes > Limits.filterBytes ? 'blocked: the open filters are too large, close some' : undefined;
  }

  private mustBelong({ communities }: Subscription): string | undefined {
    if (this.keys.size === 0) return 'auth-required: only definitions (kind 10222) are public';
    if (communities.length > 0 || [...this.keys].some((key) => this.parts.readership.mayFoundCommunity(key)))
      return undefined;
    return 'restricted: only members of a community that is served here may read this';
  }

  private close(id: string, reason: string): void {
    this.subscriptions.delete(id);
    this.send(['CLOSED', id, reason]);
  }

  private get isOpen(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  private send(message: unknown[]): void {
    this.sendText(JSON.stringify(message));
  }

  private sendText(text: string): void {
    if (this.socket.bufferedAmount > Limits.unsentBytes) this.drop();
    else if (this.isOpen) this.socket.send(text);
  }
}
