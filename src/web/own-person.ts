import { useSyncExternalStore } from 'react';
import type { RequestOptions } from '../protocol/transport.ts';
import { loadKept, saveKept } from './kept.ts';
import { currentSession, type Session } from './session.ts';
import { Store } from './store.ts';

/** By the key that signs. A key keeps its person, so the answer is kept for the next visit too. */
const learned = new Store<ReadonlyMap<string, string>>(new Map());

/** Whom the hosted community knows this session as: the member's first key. Until it has said, the key that signs. */
export function ownPerson({ signer: { pubkey } }: Session): string {
  const person = learned.get().get(pubkey) ?? loadKept(pubkey, 'person').person;
  return typeof person === 'string' ? person : pubkey;
}

export function useOwnPerson(session: Session): string {
  return useSyncExternalStore(learned.subscribe, () => ownPerson(session));
}

export function noteOwnPerson({ signer: { pubkey } }: Session, person: string): void {
  // An answer may come after its asker has signed out.
  if (currentSession.get()?.signer.pubkey !== pubkey) return;
  saveKept(pubkey, 'person', person === pubkey ? undefined : { person });
  learned.set(new Map(learned.get()).set(pubkey, person));
}

/** As `api.me()`, and notes the person. Call it only where there is a hosted community. */
export async function readMe(session: Session, options?: RequestOptions) {
  const me = await session.api.me(options);
  noteOwnPerson(session, me.pubkey);
  return me;
}
