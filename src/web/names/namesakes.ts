import { useEffect, useSyncExternalStore } from 'react';
import { isPassing } from '../../protocol/client-error.ts';
import { MAX_NAMED_AT_ONCE, shortName } from '../../protocol/display-name.ts';
import { isHexKey } from '../../protocol/keys.ts';
import type { Namesake } from '../../protocol/types.ts';
import { useMember } from '../members/directory.ts';
import { nameOf, useProfile, type Who } from '../nostr/profiles.ts';
import { currentSession } from '../session.ts';
import { Store, useStore } from '../store.ts';
import { PresentNames } from './present.ts';

const GATHER_MS = 100;
const RETRY_MS = 10_000;

export const loadTable = async () => (await import('unhomoglyph')).default;
export const present = new PresentNames(loadTable);

/** By key: the name that was last asked about, and whom the operator says that it is like. */
const asked = new Map<string, string>();
const answers = new Store<ReadonlyMap<string, { name: string; alike?: Namesake }>>(new Map());
const due = new Map<string, string>();

currentSession.subscribe(() => {
  asked.clear();
  answers.set(new Map());
});

async function askForDue(): Promise<void> {
  const session = currentSession.get();
  const named = [...due].map(([pubkey, name]) => ({ pubkey, name }));
  due.clear();
  while (session && session.guestName === undefined && named.length > 0) {
    const batch = named.splice(0, MAX_NAMED_AT_ONCE);
    try {
      const alike = await session.api.namesakes(
        batch.map((one) => ({ ...one, name: shortName(one.name) ?? one.name })),
      );
      const next = new Map(answers.get());
      for (const { pubkey, name } of batch) next.set(pubkey, { name, alike: alike[pubkey] });
      answers.set(next);
    } catch (error) {
      // Asking again after any other failure would pester a signer that has said no.
      if (isPassing(error)) for (const { pubkey, name } of batch) queue(pubkey, name, RETRY_MS);
    }
  }
}

function queue(pubkey: string, name: string, delayMs: number): void {
  if (due.size === 0 || delayMs === GATHER_MS) setTimeout(askForDue, delayMs);
  due.set(pubkey, name);
}

/** Counts this name among those on the screen, and says whether another there is like it. */
export function useIsLikeOneHere(pubkey: string, name: string | undefined): boolean {
  useEffect(() => (name ? present.add({ pubkey, name }) : undefined), [pubkey, name]);
  return useSyncExternalStore(present.subscribe, () => present.get().has(pubkey));
}

/** Whether someone's name is like another's, and whose if the operator knows. `told` is what it has said already. */
export function useLikeness(who: Who, told?: Namesake) {
  const { pubkey, guest, feed } = who;
  useProfile(pubkey);
  // A guest is no member, and a feed is not the member whose key it carries.
  const member = useMember(guest || feed ? '' : pubkey);
  const name = nameOf(who);
  const mustAsk = !told && !member?.name && isHexKey(pubkey);
  const isLikeOneHere = useIsLikeOneHere(pubkey, name);
  useEffect(() => {
    if (!name || !mustAsk || asked.get(pubkey) === name) return;
    asked.set(pubkey, name);
    queue(pubkey, name, GATHER_MS);
  }, [pubkey, name, mustAsk]);
  const answer = useStore(answers).get(pubkey);
  const namesake = told ?? member?.alike ?? (mustAsk && answer?.name === name ? answer?.alike : undefined);
  return { member, namesake, isAlike: isLikeOneHere || namesake !== undefined };
}
