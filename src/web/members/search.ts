import { npubEncode } from 'nostr-tools/nip19';
import { useEffect, useMemo, useState } from 'react';
import { folded } from '../../protocol/folded.ts';
import { parsePerson } from '../../protocol/people.ts';
import type { Member } from '../../protocol/types.ts';
import { loadProfiles, profileName } from '../nostr/profiles.ts';

const collator = new Intl.Collator();
const npubs = new Map<string, string>();

function npubOf(pubkey: string): string {
  const npub = npubs.get(pubkey) ?? npubEncode(pubkey);
  npubs.set(pubkey, npub);
  return npub;
}

/** Admins, then those with a name, by name. */
function inOrder(a: Member, b: Member): number {
  const byRank = Number(b.admin) - Number(a.admin) || Number(!a.name) - Number(!b.name);
  return byRank || collator.compare(a.name ?? '', b.name ?? '') || (a.pubkey < b.pubkey ? -1 : 1);
}

function matcherFor(query: string): (member: Member) => boolean {
  const person = parsePerson(query);
  if (person && 'pubkey' in person) return ({ pubkey }) => pubkey === person.pubkey;
  const text = folded(query);
  // Before the text is folded, the short form of a key has one character for its three dots.
  const [start = '', end = ''] = query.toLowerCase().split('…');
  if (start.startsWith('npub1'))
    return ({ pubkey }) => npubOf(pubkey).startsWith(start) && npubOf(pubkey).endsWith(end);
  return ({ pubkey, name }) => folded(`${name ?? ''}\n${profileName(pubkey) ?? ''}`).includes(text);
}

/** The members that match. A search also reads the profiles of those who have no name here, and finds more as they come. */
export function useSearch(members: Member[], query: string): { found: Member[]; isReading: boolean } {
  const [isReading, setReading] = useState(false);
  const [batchesRead, setBatchesRead] = useState(0);
  const isSearching = query !== '';

  useEffect(() => {
    if (!isSearching) return undefined;
    let isWanted = true;
    async function read(): Promise<void> {
      setReading(true);
      for await (const _batch of loadProfiles(members.filter(({ name }) => !name).map(({ pubkey }) => pubkey))) {
        setBatchesRead((count) => count + 1);
        if (!isWanted) return;
      }
      setReading(false);
    }
    void read();
    return () => {
      isWanted = false;
    };
  }, [members, isSearching]);

  const sorted = useMemo(() => members.toSorted(inOrder), [members]);
  const found = useMemo(() => (query ? sorted.filter(matcherFor(query)) : sorted), [sorted, query, batchesRead]);
  return { found, isReading: isReading && isSearching };
}
