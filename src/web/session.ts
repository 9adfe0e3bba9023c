import { type EventTemplate, generateSecretKey } from 'nostr-tools/pure';
import { bytesToHex, hexToBytes } from 'nostr-tools/utils';
import { UsherClient } from '../protocol/client.ts';
import type { SessionStore } from '../protocol/client-session.ts';
import { isHexKey } from '../protocol/keys.ts';
import { correctClock } from '../protocol/time.ts';
import { config } from './config.ts';
import { t } from './i18n/t.ts';
import { forgetKept, loadKept, saveKept } from './kept.ts';
import {
  type Credentials,
  isMadeHere,
  type KeptKey,
  type Signer,
  secretKeySigner,
  signerFor,
} from './nostr/signers.ts';
import { isWithdrawal, type Problem, ProblemError } from './problems.ts';
import { load, save } from './storage.ts';
import { Store } from './store.ts';
import { noteUnendedCookie } from './unended-cookie.ts';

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
const signedOut = (): Problem => ({
  title: t('You have signed out'),
  advice: t('Sign in again to go on.'),
});
const noStorage = (): Problem => ({
  title: t('This browser does not let the page keep your account'),
  advice: t('Allow cookies and site data for this site, or use another browser. Then try again.'),
});

/** The session of which the server has said that its key is withdrawn. */
export const withdrawnSession = new Store<Session | undefined>(undefined);

export function clientFor(signer?: Signer, session?: SessionStore): UsherClient {
  function onError(error: unknown): void {
    const now = currentSession.get();
    if (isWithdrawal(error) && now?.signer === signer) withdrawnSession.set(now);
  }
  const options = { baseUrl: config.basePath, onClock: correctClock, session, onError };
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
const whoIn = (credentials?: Credentials) => credentials && `${credentials.method} ${credentials.pubkey}`;

/** Work that is under way when its session ends can sign nothing more. */
function sessionFor(credentials: Credentials): Session {
  const { pubkey, sign } = signerFor(credentials);
  async function signWhileSignedIn(template: EventTemplate) {
    if (currentSession.get()?.signer.pubkey !== pubkey) throw new ProblemError(signedOut());
    return sign(template);
  }
  return sessionOf({ pubkey, sign: signWhileSignedIn });
}

/** What this tab last saw stored. Where storage is blocked that is nothing, even while someone is signed in. */
let seen = stored();

export const currentSession: Store<Session | undefined> = new Store(seen && sessionFor(seen));
/** The session's key, if this browser holds it. */
export const currentKey = new Store<KeptKey | undefined>(ifKept(seen));
/** Counts the times that another tab has ended this one's session. `isNews` until the person has moved on. */
export const endedElsewhere = new Store({ times: 0, isNews: false });

/** No signer will ask them anything, and they may never have heard of one. */
export function signsInPage({ guestName }: Session): boolean {
  return guestName !== undefined || currentKey.get() !== undefined;
}

export function dismissEndedElsewhere(): void {
  endedElsewhere.set({ ...endedElsewhere.get(), isNews: false });
}

function become(credentials: Credentials | undefined): void {
  currentKey.set(ifKept(credentials));
  // Nobody comes between any two people, so that whatever was the first one's is let go.
  if (currentSession.get()) currentSession.set(undefined);
  if (credentials) currentSession.set(sessionFor(credentials));
}

function store(credentials: Credentials | undefined): void {
  save('localStorage', SIGN_IN, credentials);
  seen = stored();
}

/** A browser has one account, and all its tabs follow it. A guest is their tab's alone. */
function followOtherTabs(): void {
  const before = seen;
  seen = stored();
  const session = currentSession.get();
  if (session?.guestName !== undefined || JSON.stringify(seen) === JSON.stringify(before)) return;
  if (whoIn(seen) === whoIn(before)) currentKey.set(ifKept(seen));
  else {
    become(seen);
    if (session) endedElsewhere.set({ times: endedElsewhere.get().times + 1, isNews: true });
    else dismissEndedElsewhere();
  }
}
addEventListener('storage', followOtherTabs);
// A page that was frozen, or kept for the Back button, has heard nothing meanwhile.
addEventListener('pageshow', followOtherTabs);
document.addEventListener('visibilitychange', followOtherTabs);

/** Throws a ProblemError where it would lose an account: that of another tab, or this one. */
export function signIn(credentials: Credentials): Session {
  if (currentSession.get() && currentSession.get() === withdrawnSession.get()) signOut();
  const held = stored();
  if (held && held.pubkey !== credentials.pubkey) throw new ProblemError(signedInElsewhere());
  store(credentials);
  if (credentials.method === 'kept' && !ifKept(seen)) throw new ProblemError(noStorage());
  const session = sessionFor(credentials);
  dismissEndedElsewhere();
  currentKey.set(ifKept(credentials));
  currentSession.set(session);
  return session;
}

/** With the id of a passkey, that is the copy. Without, it is a backup, which needs nothing from the server. */
export function noteKeyHasCopy(passkey?: string): void {
  followOtherTabs();
  const key = currentKey.get();
  if (!key) return;
  const hasBackup = key.hasCopy && key.onlyPasskey === undefined;
  const source = key.source ?? (isMadeHere(key) ? 'page' : undefined);
  store({ ...key, source, hasCopy: true, onlyPasskey: hasBackup ? undefined : passkey });
  currentKey.set(ifKept(seen));
}

/** In every tab. It forgets a kept key and the keys of encrypted rooms too, so ask first where there are any. */
export function signOut(): void {
  const pubkey = currentSession.get()?.signer.pubkey ?? '';
  const key = currentKey.get();
  forgetKept(pubkey);
  // Another tab may have signed someone else in, whose key is not this tab's to delete.
  if (stored()?.pubkey === pubkey) {
    if (config.community && key && isMadeHere(key)) noteUnendedCookie(true);
    store(undefined);
  }
  seen = stored();
  become(seen);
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
