import { bytesToHex } from 'nostr-tools/utils';
import { hasCode, isPassing } from '../../protocol/client-error.ts';
import { sleep } from '../../protocol/time.ts';
import { config } from '../config.ts';
import { isMadeHere, type KeptKey, keptKey } from '../nostr/signers.ts';
import { currentKey, currentSession, publicApi, type Session, signIn } from '../session.ts';
import { Store } from '../store.ts';
import { hasUnendedCookie, noteUnendedCookie } from '../unended-cookie.ts';
import { bytesOf, random, seal, unseal } from './seal.ts';

const PATIENCE_MS = 5000;
const RETRY_MS = 5000;
/** Marks the seal of a key that has a passkey or a backup, which the browser would forget along with the key. */
const SAVED = 'saved';

/** This browser has signed out, and the server could not be told. */
export const isSignOutUntold = new Store(false);

let retry: ReturnType<typeof setTimeout> | undefined;

const lockOf = (secret: string) =>
  crypto.subtle.importKey('raw', bytesOf(secret), 'AES-GCM', false, ['encrypt', 'decrypt']);

async function open(lock: CryptoKey, sealed: string): Promise<KeptKey> {
  const saved = await unseal(lock, sealed, SAVED).catch(() => undefined);
  return { ...keptKey(saved ?? (await unseal(lock, sealed)), { hasCopy: saved !== undefined }), source: 'cookie' };
}

async function readCookie(): Promise<{ secret: string; key: KeptKey } | undefined> {
  try {
    const { secret, sealed } = await publicApi.findCookie();
    return { secret, key: await open(await lockOf(secret), sealed) };
  } catch (error) {
    if (hasCode(error, 'not_found')) return undefined;
    throw error;
  }
}

async function keepInCookie({ api }: Session, key: KeptKey): Promise<void> {
  const found = await readCookie();
  const own = found?.key.pubkey === key.pubkey ? found : undefined;
  if (own && (own.key.hasCopy || !key.hasCopy)) return;
  // With the same secret, the cookie still works after a restore.
  const secret = own?.secret ?? bytesToHex(random(32));
  await api.keepCookie({ secret, sealed: await seal(await lockOf(secret), key.secretKey, key.hasCopy ? SAVED : '') });
}

async function closeGap(): Promise<void> {
  if (hasUnendedCookie()) {
    await publicApi.endCookie();
    noteUnendedCookie(false);
  }
  const [session, key] = [currentSession.get(), currentKey.get()];
  if (session)
    return key && isMadeHere(key) && session.guestName === undefined ? keepInCookie(session, key) : undefined;
  const found = await readCookie();
  if (found && !currentSession.get() && !hasUnendedCookie()) signIn(found.key);
}

async function closeGapInTurn(): Promise<void> {
  try {
    // Among all tabs, or a cookie that was on its way could arrive after its end.
    await navigator.locks.request('usher.cookie', closeGap);
  } catch (error) {
    // Nobody asked for this, so nobody is told of a refusal. The next visit tries again.
    clearTimeout(retry);
    if (isPassing(error)) retry = setTimeout(closeGapInTurn, RETRY_MS);
  }
  isSignOutUntold.set(hasUnendedCookie());
}

/**
 * Brings the cookie and the sign-in into step: ends it after a sign-out, makes or renews it for a key that the page
 * made, and signs in by it where the browser has forgotten that key. A slow answer is not waited for, but still counts.
 */
export async function settleCookie(): Promise<void> {
  if (config.community && isSecureContext) await Promise.race([closeGapInTurn(), sleep(PATIENCE_MS)]);
}

/** Resolves once the page knows who it is for. */
export async function startCookie(): Promise<void> {
  // Whoever signs in with a new key settles it once that key has joined.
  currentSession.subscribe(() => currentSession.get() || void settleCookie());
  currentKey.subscribe(() => currentKey.get()?.hasCopy && void settleCookie());
  const settled = settleCookie();
  if (!currentSession.get()) await settled;
}
