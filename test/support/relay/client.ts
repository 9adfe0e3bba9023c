import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Event, Filter } from 'nostr-tools';
import type { WebSocket } from 'ws';
import { tagValue } from '../events.ts';
import { isAuthentic, now } from '../keys.ts';

/** One connection, as the relay sees it. */
export class RelayClient {
  readonly subscriptions = new Map<string, Filter[]>();
  /** The keys proved by NIP-42, in order. */
  readonly pubkeys: string[] = [];
  private challengeText: string | undefined;

  constructor(
    readonly socket: WebSocket,
    readonly request: IncomingMessage,
  ) {}

  /** The key most recently proved by NIP-42. */
  get pubkey() {
    return this.pubkeys.at(-1);
  }

  send(...frame: unknown[]) {
    this.sendRaw(JSON.stringify(frame));
  }

  sendRaw(data: string | Uint8Array, options: { binary?: boolean } = {}) {
    if (!this.socket.isPaused) this.socket.send(data, options, () => {});
  }

  /** Resolves once the peer has read all that it was sent so far, or has gone. */
  ping() {
    const { socket } = this;
    return new Promise<void>((resolve) => {
      if (socket.readyState !== socket.OPEN) return resolve();
      const done = () => {
        socket.off('pong', done).off('close', done);
        resolve();
      };
      socket.on('pong', done).on('close', done).ping();
    });
  }

  /** From now on nothing is read or sent, pongs included, and the socket stays open. */
  goSilent() {
    this.socket.pause();
  }

  closeSubscription(id: string, reason: string) {
    this.subscriptions.delete(id);
    if (reason.includes('auth-required')) this.challenge();
    this.send('CLOSED', id, reason);
  }

  /** Sends the NIP-42 challenge, once. */
  challenge() {
    if (this.challengeText) return;
    this.challengeText = randomUUID();
    this.send('AUTH', this.challengeText);
  }

  authenticate(event: Event) {
    const valid =
      isAuthentic(event) &&
      event.kind === 22242 &&
      Math.abs(event.created_at - now()) < 600 &&
      this.challengeText !== undefined &&
      tagValue(event, 'challenge') === this.challengeText &&
      tagValue(event, 'relay')?.split('/')[2] === this.request.headers.host;
    if (valid) this.pubkeys.push(event.pubkey);
    this.send('OK', event.id, valid, valid ? '' : 'invalid: not an answer to this challenge');
  }
}
