import { useEffect } from 'react';
import { isHexKey } from '../../protocol/keys.ts';
import type { Member } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { currentSession } from '../session.ts';
import { useStore } from '../store.ts';
import { KnownMembers } from './known-members.ts';

const BATCH_SIZE = 500;

const known = new KnownMembers();
const wanted = new Set<string>();
const asked = new Set<string>();
let timer: ReturnType<typeof setTimeout> | undefined;

export const { note: noteMembers, read: readMembers } = known;

function lookUpWanted(): void {
  const session = currentSession.get();
  if (!config.community || !session || session.guestName !== undefined) return;
  const keys = [...wanted].filter((key) => !asked.has(key) && !known.get().has(key));
  for (const key of keys) asked.add(key);
  while (keys.length > 0) {
    // If it fails, the key is shown in place of a name. Asking again would pester a signer that has said no.
    readMembers(() => session.api.lookUpMembers(keys.splice(0, BATCH_SIZE))).catch(() => {});
  }
}

function lookUpSoon(): void {
  clearTimeout(timer);
  timer = setTimeout(lookUpWanted, 30);
}

currentSession.subscribe(() => {
  asked.clear();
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
  return useStore(known).get(pubkey);
}
