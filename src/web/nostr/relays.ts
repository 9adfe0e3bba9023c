import type { AbstractRelay } from 'nostr-tools/abstract-relay';
import type { Filter } from 'nostr-tools/filter';
import type { Event } from 'nostr-tools/pure';
import { parseAddress } from '../../protocol/address.ts';
import { config } from '../config.ts';
import { currentSession } from '../session.ts';
import { pool } from './pool.ts';

const CONNECT_MS = 10_000;
const ANSWER_MS = 10_000;

/** Resolves with the reason that the request was closed for, after the stored events or a refusal. */
function ask(relay: AbstractRelay, filter: Filter, onevent: (event: Event) => void): Promise<string> {
  return new Promise((resolve) => {
    let isOpen = true;
    const subscription = relay.subscribe([filter], {
      eoseTimeout: ANSWER_MS,
      onevent,
      oneose: () => isOpen && subscription.close(),
      onclose(reason) {
        isOpen = false;
        resolve(reason);
      },
    });
  });
}

// The pool's own second try after NIP-42 is never closed, and the built-in relay allows few subscriptions.
async function readRelay(url: string, filter: Filter, onevent: (event: Event) => void): Promise<void> {
  const relay = await pool.ensureRelay(url, { connectionTimeout: CONNECT_MS });
  const reason = await ask(relay, filter, onevent);
  const session = currentSession.get();
  // No other relay is told who is reading, and this one would refuse a guest.
  if (!reason.startsWith('auth-required') || url !== config.relay || !session || session.guestName !== undefined)
    return;
  await relay.auth(session.signer.sign);
  await ask(relay, filter, onevent);
}

/** Hands over what the relays hold, and resolves when each has answered, refused or failed. */
export async function readRelays(urls: string[], filter: Filter, onevent: (event: Event) => void): Promise<void> {
  await Promise.allSettled(urls.map((url) => readRelay(url, filter, onevent)));
}

export async function newestEvent(urls: string[], address: string): Promise<Event | undefined> {
  const { kind = 0, pubkey = '', d = '' } = parseAddress(address) ?? {};
  const found: Event[] = [];
  await readRelays(urls, { kinds: [kind], authors: [pubkey], '#d': [d] }, (event) => found.push(event));
  // NIP-01: of two with one date, the lower id counts.
  return found.sort((a, b) => b.created_at - a.created_at || a.id.localeCompare(b.id))[0];
}

// A connection stays proved for whoever signed in first.
currentSession.subscribe(() => {
  if (config.relay && !currentSession.get()) pool.close([config.relay]);
});
