import { type ReactNode, useEffect } from 'react';
import { config } from '../config.ts';
import { InHosted } from '../nostr/profiles.ts';
import { Store, useStore } from '../store.ts';
import { Marking, type Marks } from '../ui/people.tsx';

const RETRY_MS = 10_000;
const loaded = new Store<Marks | undefined>(undefined);

/** Not `later`, whose failure to load would take a call down with it. */
function load(): void {
  import('./marks.tsx').then(
    ({ marks }) => loaded.set(marks),
    () => setTimeout(load, RETRY_MS),
  );
}

/** Names within it are those of this community's people. In the hosted one they get marks, and elsewhere keys. */
export function Among({ community, children }: { community: string | null | undefined; children: ReactNode }) {
  const isHosted = config.community !== undefined && community === config.community;
  const marks = useStore(loaded);
  useEffect(() => void (isHosted && !marks && load()), [isHosted, marks]);
  return (
    <InHosted value={isHosted}>
      <Marking value={isHosted ? marks : undefined}>{children}</Marking>
    </InHosted>
  );
}
