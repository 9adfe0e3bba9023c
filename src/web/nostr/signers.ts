import type { WindowNostr } from 'nostr-tools/nip07';
import { type BunkerPointer, BunkerSigner, createNostrConnectURI, parseBunkerInput } from 'nostr-tools/nip46';
import {
  type EventTemplate,
  finalizeEvent,
  generateSecretKey,
  getPublicKey,
  type VerifiedEvent,
} from 'nostr-tools/pure';
import { bytesToHex, hexToBytes } from 'nostr-tools/utils';
import { Kind } from '../../protocol/kinds.ts';
import { nowSeconds, sleep } from '../../protocol/time.ts';
import { knowClock } from '../clock.ts';
import { config } from '../config.ts';
import { t } from '../i18n/t.ts';
import { messageOf, type Problem, ProblemError } from '../problems.ts';
import { Store } from '../store.ts';
import { pool } from './pool.ts';

declare global {
  interface Window {
    nostr?: WindowNostr;
  }
}

export interface Signer {
  pubkey: string;
  sign(template: EventTemplate): Promise<VerifiedEvent>;
}

/** A key that this browser holds itself, for someone with no signer. */
export interface KeptKey {
  method: 'kept';
  pubkey: string;
  secretKey: string;
  /** Whether a passkey or a backup can bring it back. */
  hasCopy: boolean;
  /** If no backup is known of: the id under which the server keeps a passkey's copy, which it may lose. */
  onlyPasskey?: string;
  /** This page made it, and has kept it since or got it back by the cookie. */
  source?: 'page' | 'cookie';
}

/** Otherwise it came by a backup or a passkey, and may be someone's own Nostr key, which the server must never see. */
export const isMadeHere = ({ source, hasCopy }: KeptKey) => source !== undefined || !hasCopy;

export function keptKey(secretKey: Uint8Array, { hasCopy }: { hasCopy: boolean }): KeptKey {
  return { method: 'kept', pubkey: getPublicKey(secretKey), secretKey: bytesToHex(secretKey), hasCopy };
}

/** All that is kept of a sign-in. `clientKey` only identifies this browser to the remote signer. */
export type Credentials =
  | { method: 'extension'; pubkey: string }
  | KeptKey
  | { method: 'remote'; pubkey: string; clientKey: string; bunker: BunkerPointer };

/** Where a remote signer wants its owner to approve a request, while one waits. */
export const approvalUrl = new Store<string | undefined>(undefined);

function remoteOptions(clientKey: Uint8Array) {
  // nostr-tools dates its requests by the device's clock, and relays refuse those that are far off.
  const publish: typeof pool.publish = (relays, { kind, tags, content }) =>
    pool.publish(relays, finalizeEvent({ kind, tags, content, created_at: nowSeconds() }, clientKey));
  return {
    pool: Object.assign(Object.create(pool) as typeof pool, { publish }),
    timeout: 60_000,
    onauth: (url: string) => approvalUrl.set(url.startsWith('https://') ? url : undefined),
  };
}

/** A proof of one's key is dated by the server's clock, also the very first, which is drafted before that is known. */
async function dated(template: EventTemplate): Promise<EventTemplate> {
  await knowClock();
  const isProof = template.kind === Kind.httpAuth || template.kind === Kind.relayAuth;
  return isProof ? { ...template, created_at: nowSeconds() } : template;
}

/** nostr-tools tells a request that no relay took from a signer's refusal only by its message. */
const NOT_SENT = /^nostr-tools\/nip46: failed to send/;

const notSent = (): Problem => ({
  title: t('The request did not reach your signer'),
  advice: t(
    'Its relays turned the request down, or cannot be reached. Check your connection, and try again in a minute.',
  ),
});
const notApproved = (): Problem => ({
  title: t('Your signer did not approve the request'),
  advice: t('Check that it is unlocked and online, then try again and approve the request there.'),
});

async function ask<T>(request: () => Promise<T>): Promise<T> {
  try {
    return await request();
  } catch (error) {
    if (error instanceof ProblemError) throw error;
    const detail = messageOf(error);
    throw new ProblemError({ ...(NOT_SENT.test(detail) ? notSent() : notApproved()), detail });
  } finally {
    approvalUrl.set(undefined);
  }
}

/** Extensions add themselves to the page some time after it starts. */
async function extension(): Promise<WindowNostr> {
  for (let tries = 0; !window.nostr && tries < 15; tries++) await sleep(100);
  if (window.nostr) return window.nostr;
  throw new ProblemError({
    title: t('No Nostr extension was found'),
    advice: t('Install or turn on a NIP-07 extension and reload the page, or choose another way to sign in.'),
  });
}

export function signInWithExtension(): Promise<Credentials> {
  return ask(async () => {
    const pubkey = await (await extension()).getPublicKey();
    if (!/^[0-9a-f]{64}$/.test(pubkey)) throw new Error('The extension gave no public key.');
    return { method: 'extension', pubkey };
  });
}

async function remoteCredentials(remote: BunkerSigner, clientKey: Uint8Array): Promise<Credentials> {
  const pubkey = await remote.getPublicKey();
  return { method: 'remote', pubkey, clientKey: bytesToHex(clientKey), bunker: { ...remote.bp, secret: null } };
}

export async function signInWithBunker(input: string): Promise<Credentials> {
  const link = input.trim();
  if (/^(nostr:)?nsec1/i.test(link)) {
    throw new ProblemError({
      title: t('That is your secret key'),
      advice: t('It was not sent or kept. Never paste it into a web page: use the bunker:// link from your signer.'),
    });
  }
  const bunker = link.startsWith('bunker://') ? await parseBunkerInput(link) : null;
  if (!bunker?.relays.length) {
    throw new ProblemError({
      title: t('That is not a bunker link'),
      advice: t('Copy the whole link from your signer. It starts with bunker:// and names a relay.'),
    });
  }
  return ask(async () => {
    const clientKey = generateSecretKey();
    const remote = BunkerSigner.fromBunker(clientKey, bunker, remoteOptions(clientKey));
    try {
      await knowClock();
      await remote.connect({ name: 'Usher', url: config.operatorUrl });
      return await remoteCredentials(remote, clientKey);
    } finally {
      await remote.close();
    }
  });
}

/** A nostrconnect:// link for a signer to scan, and the sign-in that follows. */
export function offerConnection(signal: AbortSignal): { uri: string; signedIn: Promise<Credentials> } {
  const clientKey = generateSecretKey();
  const uri = createNostrConnectURI({
    clientPubkey: getPublicKey(clientKey),
    relays: config.relays.slice(0, 3),
    secret: bytesToHex(generateSecretKey()).slice(0, 24),
    perms: [Kind.httpAuth, Kind.room, Kind.deletion, Kind.relayAuth].map((kind) => `sign_event:${kind}`),
    name: 'Usher',
  });
  const signedIn = ask(async () => {
    const remote = await BunkerSigner.fromURI(clientKey, uri, remoteOptions(clientKey), signal);
    await knowClock();
    return remoteCredentials(remote, clientKey).finally(() => remote.close());
  });
  return { uri, signedIn };
}

export function signerFor(credentials: Credentials): Signer {
  return credentials.method === 'kept'
    ? secretKeySigner(hexToBytes(credentials.secretKey))
    : outsideSigner(credentials);
}

function outsideSigner(credentials: Exclude<Credentials, KeptKey>): Signer {
  let remote: BunkerSigner | undefined;
  async function backend(): Promise<Pick<WindowNostr, 'signEvent'>> {
    if (credentials.method === 'extension') return extension();
    const clientKey = hexToBytes(credentials.clientKey);
    remote ??= BunkerSigner.fromBunker(clientKey, credentials.bunker, remoteOptions(clientKey));
    return remote;
  }

  return {
    pubkey: credentials.pubkey,
    sign: (template) =>
      ask(async () => {
        const event = await (await backend()).signEvent(await dated(template));
        if (event.pubkey === credentials.pubkey) return event;
        throw new ProblemError({
          title: t('Your signer has switched to another key'),
          advice: t('Switch it back, or sign out here and sign in again.'),
        });
      }),
  };
}

export function secretKeySigner(secretKey: Uint8Array): Signer {
  return { pubkey: getPublicKey(secretKey), sign: async (template) => finalizeEvent(await dated(template), secretKey) };
}
