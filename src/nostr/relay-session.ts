import { once } from 'node:events';
import type { LookupFunction, Socket } from 'node:net';
import { type Filter, matchFilters } from 'nostr-tools/filter';
import { finalizeEvent, generateSecretKey } from 'nostr-tools/pure';
import WebSocket from 'ws';
import { Slots } from '../async/slots.ts';
import { Wakeups } from '../async/wakeups.ts';
import { type NostrEvent, nowSeconds, sizeOf } from './event.ts';
import { parseFrame } from './frames.ts';
import { Kind } from './kinds.ts';
import { networkFault, networkFaultOf } from './network.ts';
import { RelayError, type RelayFault } from './relay-error.ts';
import { ResultLimit } from './result-limit.ts';

export { RelayError, type RelayFault, type RelayFaultKind } from './relay-error.ts';
export type { Filter };

const MAX_FRAME_BYTES = 8 << 20;
const MAX_PAGE_BYTES = 16 << 20;
const HANDSHAKE_TIMEOUT_MS = 5000;
const ANSWER_TIMEOUT_MS = 10_000;
/** Some relays refuse with a NOTICE alone, which names no request. Those still unanswered this much later are meant. */
const AFTER_COMPLAINT_MS = 1000;
const COMPLAINT = /error|invalid|bad |too |limit|reject|refus|block|restrict|exceed|max|fail/i;
const PING_INTERVAL_MS = 5000;
const AUTH_WAIT_MS = 3000;
const MAX_AUTHS_PER_PING = 5;
/** With six live subscriptions and one being replaced, this makes the ten that nostream allows. */
const MAX_QUERIES = 3;

export interface SessionOptions {
  /** For NIP-42. Without one a throwaway key answers, which is all that some relays ask. */
  secretKey?: Uint8Array | undefined;
  /** The relay's own key. It is proved last: some relays count every key, others only the last. */
  relayKey?: Uint8Array | undefined;
  lookup?: LookupFunction | undefined;
  /** The first accepted AUTH: the relay may now show what it hid. */
  onAuthenticated?(): void;
  onNotice?(text: string): void;
}

export interface Page {
  /** Well-formed and matching the filter, but not verified. */
  events: NostrEvent[];
  finished: boolean;
}

interface Answer {
  finished: boolean;
  /** What the relay complained of in a NOTICE before it answered. */
  complaint: string | undefined;
  stop(): void;
}

interface Subscription {
  filters: Filter[];
  onEvent(event: NostrEvent): void;
  onEose(finished: boolean): void;
  onFailure(error: RelayError): void;
  onNotice(text: string): void;
}

/** One WebSocket to a relay, from its handshake to its end. */
export class RelaySession {
  /** Resolves with the cause when the connection has ended. */
  readonly closed: Promise<RelayFault>;
  /** The relay's result limit is at least this. */
  largestPage = 0;
  private readonly socket: WebSocket;
  private readonly subscriptions = new Map<string, Subscription>();
  private readonly awaitingOk = new Map<string, (error?: RelayError) => void>();
  private readonly querySlots = new Slots(MAX_QUERIES);
  private readonly authWaiters = new Wakeups();
  private readonly resultLimit = new ResultLimit();
  private subscriptionCount = 0;
  private acceptedAuths = 0;
  private recentAuths = 0;
  private hasAwaitedAuth = false;
  private challenge: string | undefined;
  private cause: RelayFault | undefined;

  /** Throws a RelayError. */
  static async open(url: string, options: SessionOptions = {}): Promise<RelaySession> {
    const session = new RelaySession(url, options);
    const timer = setTimeout(() => session.close(networkFault('timed_out')), HANDSHAKE_TIMEOUT_MS);
    try {
      await once(session.socket, 'open');
      return session;
    } catch (error) {
      throw RelayError.of(session.cause ?? networkFaultOf(error));
    } finally {
      clearTimeout(timer);
    }
  }

  private constructor(
    readonly url: string,
    private readonly options: SessionOptions,
  ) {
    const socketOptions = { maxPayload: MAX_FRAME_BYTES, perMessageDeflate: false, lookup: options.lookup };
    // One message a turn: a large community's lists come as megabytes at once.
    this.socket = new WebSocket(url, { ...socketOptions, allowSynchronousEvents: false });
    this.socket.on('error', (error) => this.close(networkFaultOf(error)));
    this.socket.on('upgrade', (response) => this.watchForSilence(response.socket));
    this.socket.on('message', (data) => this.receive(data.toString()));
    this.closed = new Promise((resolve) => {
      this.socket.on('close', () => {
        const error = RelayError.of(this.cause ?? networkFault('closed'));
        for (const subscription of [...this.subscriptions.values()]) subscription.onFailure(error);
        for (const settle of [...this.awaitingOk.values()]) settle(error);
        this.authWaiters.wakeAll();
        resolve(error);
      });
    });
  }

  get isOpen(): boolean {
    return this.socket.readyState === WebSocket.OPEN;
  }

  close(cause: RelayFault = networkFault('closed')): void {
    this.cause ??= cause;
    // A polite close would wait 30 s for a dead peer.
    this.socket.terminate();
  }

  /** One page of stored events. Only the relay's own EOSE ends it; anything else throws a RelayError. */
  query(filter: Filter, signal?: AbortSignal): Promise<Page> {
    const read = ([fitted = filter]: Filter[]) => this.withAuth(() => this.readPage(fitted, signal));
    return this.querySlots.run(() => this.resultLimit.fit([filter], read), signal);
  }

  /** Resolves at EOSE with the function that ends the subscription. `onEnd` tells of a later CLOSED or disconnect. */
  subscribe(filters: Filter[], onEvent: (event: NostrEvent) => void, onEnd: () => void): Promise<() => void> {
    const open = (fitted: Filter[]) => this.withAuth(async () => (await this.request(fitted, onEvent, onEnd)).stop);
    return this.resultLimit.fit(filters, open);
  }

  /** Resolves on the relay's OK. Throws a RelayError. */
  publish(event: NostrEvent): Promise<void> {
    return this.withAuth(() => this.sendEvent('EVENT', event));
  }

  private async readPage(filter: Filter, signal?: AbortSignal, isRepeat = false): Promise<Page> {
    const events: NostrEvent[] = [];
    let bytes = 0;
    const collect = (event: NostrEvent) => {
      bytes += sizeOf(event);
      if (bytes <= MAX_PAGE_BYTES) events.push(event);
    };
    const { finished, complaint, stop } = await this.request([filter], collect, () => {}, signal);
    stop();
    // khatru follows a store's error with an ordinary EOSE. The NOTICE may be another request's, so we ask again.
    if (complaint !== undefined && events.length === 0) {
      if (isRepeat) throw RelayError.refusal(complaint);
      return this.readPage(filter, signal, true);
    }
    this.largestPage = Math.max(this.largestPage, events.length);
    return { events, finished: finished && bytes <= MAX_PAGE_BYTES };
  }

  private request(filters: Filter[], onEvent: (event: NostrEvent) => void, onEnd: () => void, signal?: AbortSignal) {
    return new Promise<Answer>((resolve, reject) => {
      if (!this.isOpen) throw RelayError.of(this.cause ?? networkFault('closed'));
      // Some relays ignore a REQ that repeats an open one, so no id is used twice.
      const id = `usher-${++this.subscriptionCount}`;
      let answered = false;
      let complaint: string | undefined;
      let afterComplaint: NodeJS.Timeout | undefined;
      const stopWaiting = () => {
        clearTimeout(timer);
        clearTimeout(afterComplaint);
        signal?.removeEventListener('abort', giveUp);
      };
      const stop = () => {
        stopWaiting();
        if (this.subscriptions.delete(id)) this.send(['CLOSE', id]);
      };
      const onFailure = (error: RelayError) => {
        stop();
        if (answered) onEnd();
        else reject(error);
      };
      const onEose = (finished: boolean) => {
        answered = true;
        stopWaiting();
        resolve({ finished, complaint, stop });
      };
      const onNotice = (text: string) => {
        if (answered || complaint !== undefined || !COMPLAINT.test(text)) return;
        complaint = text;
        afterComplaint = setTimeout(() => onFailure(RelayError.refusal(text)), AFTER_COMPLAINT_MS);
      };
      const onMatch = (event: NostrEvent) => {
        // It is being answered, so the complaint was of another request.
        clearTimeout(afterComplaint);
        onEvent(event);
      };
      const giveUp = () => onFailure(new RelayError('does not answer'));
      const timer = setTimeout(giveUp, ANSWER_TIMEOUT_MS);
      signal?.addEventListener('abort', giveUp);
      this.subscriptions.set(id, { filters, onEvent: onMatch, onEose, onFailure, onNotice });
      this.send(['REQ', id, ...filters]);
    });
  }

  private sendEvent(type: 'EVENT' | 'AUTH', event: NostrEvent): Promise<void> {
    return new Promise((resolve, reject) => {
      if (!this.isOpen) throw RelayError.of(this.cause ?? networkFault('closed'));
      const settle = (error?: RelayError) => {
        clearTimeout(timer);
        this.awaitingOk.delete(event.id);
        if (error) reject(error);
        else resolve();
      };
      const timer = setTimeout(() => settle(new RelayError('does not answer')), ANSWER_TIMEOUT_MS);
      this.awaitingOk.set(event.id, settle);
      this.send([type, event]);
    });
  }

  /** Repeats a refused message once, after the AUTH's own OK: some relays handle messages out of order. */
  private async withAuth<T>(attempt: () => Promise<T>): Promise<T> {
    const authsBefore = this.acceptedAuths;
    try {
      return await attempt();
    } catch (error) {
      // strfry puts "ERROR: " before the standard prefix.
      if (!(error instanceof RelayError) || !error.detail.includes('auth-required')) throw error;
      // After the first wait, a second challenge comes with the refusal or not at all.
      const patience = authsBefore > 0 || this.hasAwaitedAuth ? AUTH_WAIT_MS / 10 : AUTH_WAIT_MS;
      if (this.acceptedAuths === authsBefore) await this.authWaiters.sleep(patience);
      this.hasAwaitedAuth = true;
      if (this.acceptedAuths === authsBefore)
        throw new RelayError('did not accept our key (NIP-42)', error.detail, 'key_not_accepted');
      return attempt();
    }
  }

  private async authenticate(challenge: string): Promise<void> {
    if (challenge === this.challenge || ++this.recentAuths > MAX_AUTHS_PER_PING) return;
    this.challenge = challenge;
    const tags = [
      ['relay', this.url],
      ['challenge', challenge],
    ];
    const template = { kind: Kind.relayAuth, created_at: nowSeconds(), tags, content: '' };
    const keys = [this.options.secretKey, this.options.relayKey].filter((key) => key !== undefined);
    let isAccepted = false;
    for (const key of keys.length > 0 ? keys : [generateSecretKey()]) {
      try {
        await this.sendEvent('AUTH', finalizeEvent({ ...template }, key));
        isAccepted = true;
      } catch (error) {
        if (error instanceof RelayError && error.detail) this.options.onNotice?.(`AUTH refused: ${error.detail}`);
      }
    }
    if (!isAccepted) this.challenge = undefined;
    else if (++this.acceptedAuths === 1) this.options.onAuthenticated?.();
    this.authWaiters.wakeAll();
  }

  private receive(text: string): void {
    const frame = parseFrame(text);
    if (!frame) return;
    if (frame.type === 'AUTH') void this.authenticate(frame.challenge);
    else if (frame.type === 'NOTICE') {
      this.options.onNotice?.(frame.text);
      for (const subscription of this.subscriptions.values()) subscription.onNotice(frame.text);
    } else if (frame.type === 'OK') {
      this.awaitingOk.get(frame.id)?.(frame.accepted ? undefined : new RelayError('refused the event', frame.reason));
    } else {
      const subscription = this.subscriptions.get(frame.subscription);
      if (frame.type === 'EOSE') subscription?.onEose(frame.finished);
      else if (frame.type === 'CLOSED') subscription?.onFailure(RelayError.refusal(frame.reason));
      else if (subscription && matchFilters(subscription.filters, frame.event)) subscription.onEvent(frame.event);
    }
  }

  private send(message: unknown[]): void {
    if (this.isOpen) this.socket.send(JSON.stringify(message));
  }

  /** Any bytes count as life, so a pong stuck behind a large frame does not end the connection. */
  private watchForSilence(transport: Socket): void {
    let bytesAtLastPing = -1;
    const timer = setInterval(() => {
      if (transport.bytesRead === bytesAtLastPing)
        return this.close({ kind: 'other', message: 'stopped answering pings' });
      bytesAtLastPing = transport.bytesRead;
      this.recentAuths = 0;
      if (this.isOpen) this.socket.ping();
    }, PING_INTERVAL_MS);
    this.socket.on('close', () => clearInterval(timer));
  }
}
