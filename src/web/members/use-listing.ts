import { useEffect, useId, useRef, useState } from 'react';
import type { MemberPage } from '../../protocol/types.ts';
import type { Session } from '../session.ts';
import { usePolling } from '../ui/use-read.ts';
import { readMembers } from './directory.ts';

export const PAGE_SIZE = 25;
export const REFRESH_MS = 5000;

/** A page of members, and what it is the answer to. */
export interface Listing extends MemberPage {
  search: string;
  team?: string;
  /** The cursor of each page after the first, up to this one. */
  trail: string[];
  turnTo(trail: string[]): void;
}

/** The page of members that is in view, kept fresh. A new search starts at its first page. */
export function useListing({ api }: Session, search: string, team?: string) {
  // Turns are counted, so that one which has failed is asked for again at the next press.
  const [place, setPlace] = useState({ search, team, trail: [] as string[], turns: 0 });
  if (place.search !== search || place.team !== team) setPlace({ search, team, trail: [], turns: 0 });

  async function read(): Promise<Listing> {
    const query = { limit: PAGE_SIZE, search: place.search, team: place.team, after: place.trail.at(-1) };
    const page = await readMembers(() => api.memberPage(query));
    const turnTo = (trail: string[]) =>
      setPlace((now) =>
        now.search === place.search && now.team === place.team ? { ...now, trail, turns: now.turns + 1 } : now,
      );
    return { ...page, ...place, turnTo };
  }
  // Two lists on one screen turn their own pages, so they share no answer.
  const { value, error, refresh, query } = usePolling(['members', useId(), place], read, () => REFRESH_MS);

  // A page stays until the next has come. Query's placeholder would go at a failure, and the search field with it.
  const shown = useRef<{ listing?: Listing; error?: unknown }>({});
  if (query.isFetched) shown.current = { listing: value ?? shown.current.listing, error };
  const { listing } = shown.current;

  // Everyone on the last page may have gone.
  useEffect(() => {
    if (listing?.members.length === 0 && listing.trail.length > 0) listing.turnTo(listing.trail.slice(0, -1));
  }, [listing]);

  return { ...shown.current, refresh };
}
