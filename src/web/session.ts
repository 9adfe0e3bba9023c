import { generateSecretKey } from 'nostr-tools/pure';
import { bytesToHex, hexToBytes } from 'nostr-tools/utils';
import { UsherClient } from '../protocol/client.ts';
import { isHexKey } from '../protocol/keys.ts';
import { config } from './config.ts';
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

const SIGNED_IN_ELSEWHERE: Problem = {
  title: 'This browser is signed in already',
  advice: 'That happened in another tab. Reload this page to go on with that account.',
};
const NO_STORAGE: Problem = {
  title: 'This browser does not let the page keep your account',
  advice: 'Allow cookies and site data for this site, or use another browser. Then try again.',
};

function clientFor(signer?: Signer): UsherClient {
  return new UsherClient(config.operatorUrl, signer && { signEvent: signer.sign }, { baseUrl: config.basePath });
}

/** For the routes that take no signature. */
export const publicApi = clientFor();

function sessionOf(signer: Signer, guestName?: string): Session {
  return { signer, api: clientFor(signer), guestName };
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
  if (held && held.pubkey !== credentials.pubkey) throw new ProblemError(SIGNED_IN_ELSEWHERE);
  save('localStorage', SIGN_IN, credentials);
  if (credentials.method === 'kept' && stored()?.pubkey !== credentials.pubkey) throw new ProblemError(NO_STORAGE);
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
  storeInstead(undefined);
  currentSession.set(undefined);
}

export function lastGuestName(): string {
  return String(load('sessionStorage', GUEST).name ?? '');
}

/** The key lasts as long as the tab, so that a guest who reloads is still the same person. */
export function becomeGuest(name: string): void {
  const saved = load('sessionStorage', GUEST).key;
  const key = typeof saved === 'string' ? saved : bytesToHex(generateSecretKey());
  save('sessionStorage', GUEST, { key, name });
  currentSession.set(sessionOf(secretKeySigner(hexToBytes(key)), name));
}
