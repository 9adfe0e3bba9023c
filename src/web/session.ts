import { generateSecretKey } from 'nostr-tools/pure';
import { bytesToHex, hexToBytes } from 'nostr-tools/utils';
import { UsherClient } from '../protocol/client.ts';
import { config } from './config.ts';
import { type Credentials, type Signer, signerFor, throwawaySigner } from './nostr/signers.ts';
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

function sessionOf(signer: Signer, guestName?: string): Session {
  const api = new UsherClient(config.operatorUrl, { signEvent: signer.sign }, { baseUrl: config.basePath });
  return { signer, api, guestName };
}

function restore(): Session | undefined {
  const saved = load('localStorage', SIGN_IN);
  const known = typeof saved.pubkey === 'string' && (saved.method === 'extension' || saved.method === 'remote');
  return known ? sessionOf(signerFor(saved as Credentials)) : undefined;
}

export const currentSession = new Store(restore());

export function signIn(credentials: Credentials): void {
  save('localStorage', SIGN_IN, credentials);
  currentSession.set(sessionOf(signerFor(credentials)));
}

export function signOut(): void {
  save('localStorage', SIGN_IN, undefined);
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
  currentSession.set(sessionOf(throwawaySigner(hexToBytes(key)), name));
}
