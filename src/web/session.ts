import { generateSecretKey } from 'nostr-tools/pure';
import { bytesToHex, hexToBytes } from 'nostr-tools/utils';
import { UsherClient } from '../protocol/client.ts';
import type { SessionStore } from '../protocol/client-session.ts';
import { isHexKey } from '../protocol/keys.ts';
import { correctClock } from '../protocol/time.ts';
import { config } from './config.ts';
import { t } from './i18n/t.ts';
import { forgetKept, loadKept, saveKept } from './kept.ts';
import { type Credentials, type KeptKey, type Signer, secretKeySigner, signerFor } from './nostr/signers.ts';
import { type Problem, ProblemError } from './problems.ts';
import { load, save } from './storage.ts';
import { Store } from './store.ts';

export interface Session {
  signer: Signer;
  api: UsherClient;
  /** Set for someone who came by an invite, without a key of their own. */
  guestName?: string;
}

const SIGN_IN = 'usher.sign-in';
const GUEST = 'usher.guest';

const signedInElsewhere = (): Problem => ({
  title: t('This browser is signed in already'),
  advice: t('That happened in another tab. Reload this page to go on with that account.'),
});
const noStorage = (): Problem => ({
  title: t('This browser does not let the page keep your account'),
  advice: t('Allow cookies and site data for this site, or use another browser. Then try again.'),
});

function clientFor(signer?: Signer, session?: SessionStore): UsherClient {
  const options = { baseUrl: config.basePath, onClock: correctClock, session };
  return new UsherClient(config.operatorUrl, signer && { signEvent: signer.sign }, options);
}

/** Keeps the server's session across reloads and tabs, so that one signature lasts the day. */
function sessionStoreOf(pubkey: string): SessionStore {
  return {
    load() {
      const { token, expires_at } = loadKept(pubkey, 'session');
      return typeof token === 'string' && typeof expires_at === 'number' ? { token, expires_at } : undefined;
    },
    save(session) {
      // An answer may come after its asker has signed out.
      if (stored()?.pubkey === pubkey) saveKept(pubkey, 'session', session);
    },
  };
}

/** For the routes that take no signature. */
export const publicApi = clientFor();

function sessionOf(signer: Signer, guestName?: string): Session {
  // A guest's key is in the page, and signs without asking anyone.
  const store = guestName === undefined ? sessionStoreOf(signer.pubkey) : undefined;
  return { signer, api: clientFor(signer, store), guestName };
}

function stored(): Credentials | undefined {
  const saved = load('localStorage', SIGN_IN);
  const isWhole =
    saved.method === 'kept'
      ? isHexKey(String(saved.secretKey))
      : saved.method === 'extension' || saved.method === 'remote';
  return isWhole && typeof saved.pubkey === 'string' ? (saved as Credentials) : undefined;
}

const ifKept = (credentials?: Credentials) => (credentials?.method === 'kept' ? credentials : undefined);
const restored = stored();

export const currentSession = new Store(restored && sessionOf(signerFor(restored)));
/** The session's key, if this browser holds it. */
export const currentKey = new Store<KeptKey | undefined>(ifKept(restored));

/** Throws a ProblemError where it would lose a key: that of another tab, or this one. */
export function signIn(credentials: Credentials): Session {
  const held = ifKept(stored());
  if (held && held.pubkey !== credentials.pubkey) throw new ProblemError(signedInElsewhere());
  save('localStorage', SIGN_IN, credentials);
  if (credentials.method === 'kept' && stored()?.pubkey !== credentials.pubkey) throw new ProblemError(noStorage());
  const session = sessionOf(signerFor(credentials));
  currentKey.set(ifKept(credentials));
  currentSession.set(session);
  return session;
}

/** Another tab may have signed someone else in since, whose key is not this tab's to change. */
function storeInstead(credentials: Credentials | undefined): void {
  if (stored()?.pubkey === currentSession.get()?.signer.pubkey) save('localStorage', SIGN_IN, credentials);
  currentKey.set(ifKept(credentials));
}

export function noteKeyHasCopy(): void {
  const key = currentKey.get();
  if (key) storeInstead({ ...key, hasCopy: true });
}

/** Forgets a kept key too, so ask first where there is one. */
export function signOut(): void {
  forgetKept(currentSession.get()?.signer.pubkey ?? '');
  storeInstead(undefined);
  currentSession.set(undefined);
}

export function lastGuestName(): string {
  return String(load('sessionStorage', GUEST).name ?? '');
}

/** Who this tab was as a guest before a reload, if anyone. */
export function formerGuest(): Session | undefined {
  const { key } = load('sessionStorage', GUEST);
  return typeof key === 'string' ? sessionOf(secretKeySigner(hexToBytes(key)), lastGuestName()) : undefined;
}

/** The key lasts as long as the tab, so that a guest who reloads is still the same person. */
export function becomeGuest(name: string): void {
  const saved = load('sessionStorage', GUEST).key;
  const key = typeof saved === 'string' ? saved : bytesToHex(generateSecretKey());
  save('sessionStorage', GUEST, { key, name });
  currentSession.set(sessionOf(secretKeySigner(hexToBytes(key)), name));
}
