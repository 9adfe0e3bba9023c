import { useEffect, useMemo, useRef, useState } from 'react';
import { folded } from '../../protocol/folded.ts';
import { holdsSecretKey, parsePerson } from '../../protocol/people.ts';
import type { Member } from '../../protocol/types.ts';
import { config } from '../config.ts';
import { loadProfiles, profileName } from '../nostr/profiles.ts';
import type { Session } from '../session.ts';
import { useWhenBack } from '../ui/use-outage.ts';
import { useRead } from '../ui/use-read.ts';
import { BATCH_SIZE, readMembers, useKnownMembers } from './directory.ts';

/** The most that the operator takes. No name is longer. */
const MAX_SEARCH_LENGTH = 256;
const TYPING_PAUSE_MS = 250;

/** What the operator is asked for. It is sent no secret key, so one finds nobody. */
function searchFor(typed: string): string {
  const person = parsePerson(typed);
  if (person && 'pubkey' in person) return person.pubkey;
  return holdsSecretKey(typed) ? '0'.repeat(64) : typed.trim().slice(0, MAX_SEARCH_LENGTH);
}

/** What to search for, once the typing has paused. */
export function useSearchFor(typed: string): string {
  const [search, setSearch] = useState('');
  useEffect(() => {
    const timer = setTimeout(() => setSearch(searchFor(typed)), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  return search;
}

/** Reads the profiles of those who have no name here, while it is wanted, and goes on later from where it stopped. */
function useProfilesOfUnnamed({ api }: Session, isWanted: boolean) {
  const next = useRef<string | null | undefined>(undefined);
  const [batchesRead, setBatchesRead] = useState(0);

  async function read(signal: AbortSignal): Promise<void> {
    while (next.current !== null) {
      const after = next.current;
      const page = await readMembers(() => api.memberPage({ unnamed: true, limit: BATCH_SIZE, after }));
      for await (const _batch of loadProfiles(page.members.map(({ pubkey }) => pubkey))) {
        setBatchesRead((before) => before + 1);
        signal.throwIfAborted();
      }
      signal.throwIfAborted();
      next.current = page.next;
    }
  }
  // Only a change of key stops a read that is under way.
  const { error: lastError, refresh: retry, query } = useRead(['unnamed', isWanted], read, { enabled: isWanted });
  const error = query.isFetching ? undefined : lastError;
  useWhenBack(error, retry);
  return { batchesRead, isUnfinished: isWanted && next.current !== null, error, retry };
}

/** The members with no name here whom the name in their profile matches. The operator cannot find these, since it reads none. */
export function useProfileSearch(session: Session, search: string) {
  const isName = search !== '' && !/^([0-9a-f]{64}$|npub1)/i.test(search);
  const { batchesRead, ...reading } = useProfilesOfUnnamed(session, isName);
  const known = useKnownMembers();
  const found = useMemo((): Member[] => {
    if (!isName) return [];
    const text = folded(search);
    const matches = (name: string | undefined) => Boolean(name && folded(name).includes(text));
    return [...known.values()].filter(
      ({ pubkey, name }) => pubkey !== config.community && !name && matches(profileName(pubkey)),
    );
  }, [known, search, isName, batchesRead]);
  return { found, ...reading };
}
