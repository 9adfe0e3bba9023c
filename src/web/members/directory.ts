import { useEffect } from 'react';
import { isHexKey } from '../../protocol/keys.ts';
import type { Member } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { currentSession } from '../session.ts';
import { Store, useStore } from '../store.ts';

const BATCH_SIZE = 500;

const known = new Store<ReadonlyMap<string, Member>>(new Map());
const wanted = new Set<string>();
const asked = new Set<string>();
let timer: ReturnType<typeof setTimeout> | undefined;

export function noteMembers(members: Member[]): void {
  const next = new Map(known.get());
  for (const member of members) next.set(member.pubkey, member);
  known.set(next);
}

function lookUpWanted(): void {
  const session = currentSession.get();
  if (!config.community || !session || session.guestName !== undefined) return;
  const keys = [...wanted].filter((key) => !asked.has(key) && !known.get().has(key));
  for (const key of keys) asked.add(key);
  while (keys.length > 0) {
    session.api.lookUpMembers(keys.splice(0, BATCH_SIZE)).then(
      ({ members }) => noteMembers(members),
      // The key is shown in place of a name. Asking again would pester a signer that has said no.
      () => {},
    );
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
