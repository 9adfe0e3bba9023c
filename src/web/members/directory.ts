import { useEffect } from 'react';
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

const known = new KnownMembers();
const wanted = new Set<string>();
const asked = new Set<string>();
const unanswered = new Set<string>();
let timer: ReturnType<typeof setTimeout> | undefined;
let retry: ReturnType<typeof setTimeout> | undefined;

export const { note: noteMembers, read: readMembers } = known;
export const useKnownMembers = () => useStore(known);
/** Set until every key has been answered for, or the person has dismissed it. */
export const failedLookUp = new Store<{ error: unknown } | undefined>(undefined);

async function lookUpBatch(session: Session, keys: string[], isRetry: boolean): Promise<void> {
  try {
    await readMembers(() => session.api.lookUpMembers(keys), keys);
  } catch (error) {
    if (session !== currentSession.get()) return;
    // That is an answer: names are for members.
    if (!hasCode(error, 'not_a_member')) return onFailure(keys, error, isRetry);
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
  lookUpNow([...wanted].filter((key) => !asked.has(key) && !known.get().has(key)));
}

function lookUpSoon(): void {
  clearTimeout(timer);
  timer = setTimeout(lookUpWanted, 30);
}

currentSession.subscribe(() => {
  asked.clear();
  unanswered.clear();
  failedLookUp.set(undefined);
  known.set(new Map());
  lookUpSoon();
});

/** What the hosted community knows of a key, once it has answered. Keys asked for together share one request. */
export function useMember(pubkey: string, { lookUp = true } = {}): Member | undefined {
  useEffect(() => {
    if (!lookUp || wanted.has(pubkey) || !isHexKey(pubkey)) return;
    wanted.add(pubkey);
    lookUpSoon();
  }, [pubkey, lookUp]);
  return useKnownMembers().get(pubkey);
}
