import { isWithdrawn, personOf } from '../../access/person.ts';
import type { World } from '../../access/world.ts';
import { type Aging, DAY, table, type ValuesOf } from '../../catalog/table.ts';

export interface KeptCookie {
  secretHash: string;
  sealed: string;
  /** Its key's `termOf` at the time. It works in that term only. */
  term: string;
}

/** Changes for good when a key is withdrawn, or its person is put out, whatever comes after. */
export function termOf(world: World, community: string, key: string): string {
  const addedAtMs = world.record('device', community, key)?.addedAtMs;
  const removedAtMs = world.record('member', community, personOf(world, key))?.removedAtMs;
  return isWithdrawn(world, key) ? 'withdrawn' : `${addedAtMs ?? 0} ${removedAtMs ?? 0}`;
}

const isLongOver = ({ scope, id, value, age, world }: Aging<KeptCookie | null>) =>
  age > DAY && value?.term !== termOf(world, scope, id);

export const COOKIE_TABLES = {
  /**
   * By key, or null once it is ended. A restore keeps it: whoever's browser has forgotten their key has nothing else,
   * and a browser that has signed out no longer has the secret.
   */
  cookie: table<KeptCookie | null>({
    scope: 'community',
    merge: 'latest',
    limit: 'one per device',
    lifetime: [isLongOver],
    wakes: [],
  }),
};

declare module '../../catalog/tables.ts' {
  interface Tables extends ValuesOf<typeof COOKIE_TABLES> {}
}
