import { useEffect, useRef } from 'react';
import { hasCode, isPassing } from '../../protocol/client-error.ts';
import { isHexKey } from '../../protocol/keys.ts';
import type { Member } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { currentSession, type Session } from '../session.ts';
import { Store, useStore } from '../store.ts';
import { KnownMembers } from './known-members.ts';

/** The most members that the operator gives at once. */
export const BATCH_SIZE = 500;
const RETRY_MS = 10_000;
const REFRESH_MS = 60_000;

const known = new KnownMembers();
/** By key: how many places on the screen have nothing else to go by. */
const wanted = new Map<string, number>();
const asked = new Set<string>();
const unanswered = new Set<string>();
const doubted = new Set<string>();
/** Asking again unbidden would pester a signer that has said no. */
let isRefreshRefused = false;
/** Names are for members, so what was asked meanwhile has had no answer. */
let wasOutsider = false;
let timer: ReturnType<typeof setTimeout> | undefined;
let retry: ReturnType<typeof setTimeout> | undefined;

const otherTabs = new BroadcastChannel('usher.members');

export const readMembers = known.read;
export const knownMember = (pubkey: string) => known.get().get(pubkey);
export const useKnownMembers = () => useStore(known);
/** Set until every key has been answered for, or the person has dismissed it. */
export const failedLookUp = new Store<{ error: unknown } | undefined>(undefined);

/** For a change that this tab has made. The browser's other tabs ask about it too. */
export function noteMembers(members: Member[]): void {
  known.note(members);
  otherTabs.postMessage(members.map(({ pubkey }) => pubkey));
}

async function lookUpBatch(session: Session, keys: string[], isRetry: boolean): Promise<void> {
  try {
    await readMembers(() => session.api.lookUpMembers(keys), keys);
  } catch (error) {
    if (session !== currentSession.get()) return;
    if (!hasCode(error, 'not_a_member')) return onFailure(keys, error, isRetry);
    wasOutsider = true;
  }
  for (const key of keys) unanswered.delete(key);
  if (unanswered.size === 0) failedLookUp.set(undefined);
}

function onFailure(keys: string[], error: unknown, isRetry: boolean): void {
  for (const key of keys) unanswered.add(key);
  if (!isRetry || failedLookUp.get()) failedLookUp.set({ error });
  clearTimeout(retry);
  // Asking again unbidden after any other failure would pester a signer that has said no.
  if (isPassing(error)) retry = setTimeout(lookUpAgain, RETRY_MS);
}

/** Asks how these keys stand now. */
export function lookUpNow(keys: string[], isRetry = false): void {
  const session = currentSession.get();
  if (!config.community || !session || session.guestName !== undefined) return;
  for (const key of keys) asked.add(key);
  for (let start = 0; start < keys.length; start += BATCH_SIZE) {
    void lookUpBatch(session, keys.slice(start, start + BATCH_SIZE), isRetry);
  }
}

export function lookUpAgain(): void {
  lookUpNow([...unanswered], true);
}

function lookUpWanted(): void {
  lookUpNow([...wanted.keys()].filter((key) => !asked.has(key) && !known.get().has(key)));
  refresh([...doubted]);
  doubted.clear();
}

function lookUpSoon(): void {
  clearTimeout(timer);
  timer = setTimeout(lookUpWanted, 30);
}

/** For someone who may have been let in while the page was open. */
export function noteOwnMembership(): void {
  if (!wasOutsider) return;
  wasOutsider = false;
  asked.clear();
  lookUpSoon();
}

currentSession.subscribe(() => {
  wasOutsider = false;
  asked.clear();
  unanswered.clear();
  isRefreshRefused = false;
  failedLookUp.set(undefined);
  known.set(new Map());
  lookUpSoon();
});

/** Nobody asked for this, so a failure only leaves the names as they were. */
function refresh(keys: string[]): void {
  const session = currentSession.get();
  const held = keys.filter(knownMember).slice(0, BATCH_SIZE);
  if (!session || isRefreshRefused || held.length === 0) return;
  readMembers(() => session.api.lookUpMembers(held), held).catch((error) => {
    if (session !== currentSession.get()) return;
    if (hasCode(error, 'not_a_member')) {
      wasOutsider = true;
      known.set(new Map());
    } else isRefreshRefused = !isPassing(error);
  });
}

function refreshShown(): void {
  if (!document.hidden) refresh([...wanted.keys()]);
}

if (config.community) {
  otherTabs.addEventListener('message', ({ data }) => refresh(data));
  document.addEventListener('visibilitychange', refreshShown);
  setInterval(refreshShown, REFRESH_MS);
}

function doubt(pubkey: string): void {
  doubted.add(pubkey);
  lookUpSoon();
}

function want(pubkey: string): () => void {
  wanted.set(pubkey, (wanted.get(pubkey) ?? 0) + 1);
  lookUpSoon();
  return () => {
    const others = (wanted.get(pubkey) ?? 0) - 1;
    if (others > 0) wanted.set(pubkey, others);
    else wanted.delete(pubkey);
  };
}

/**
 * What the hosted community knows of a key, once it has answered. Keys asked for together share one request. A key that
 * came with a name is asked about only if another name is held for it, since either may be the older.
 */
export function useMember(pubkey: string, cameWith?: string): Member | undefined {
  const lastCameWith = useRef(cameWith);
  useEffect(() => {
    if (lastCameWith.current && !cameWith) doubt(pubkey);
    lastCameWith.current = cameWith;
    if (!cameWith) return isHexKey(pubkey) ? want(pubkey) : undefined;
    const held = knownMember(pubkey);
    if (held && held.name !== cameWith) doubt(pubkey);
    return undefined;
  }, [pubkey, cameWith]);
  return useKnownMembers().get(pubkey);
}
