import type { Device } from '../../access/world.ts';
import { type Aging, by, DAY, MONTH, table, type ValuesOf } from '../../catalog/table.ts';
import { MAX_TEAMS } from '../../protocol/schemas.ts';
import type { MemberPruning } from '../member-pruning.ts';
import { termOf } from './cookie-term.ts';
import type { Details } from './details.ts';

/** For one person. Those that were withdrawn count towards the second alone, which only an admin's link can exceed. */
export const MAX_DEVICES = 20;
export const MAX_DEVICES_KEPT = 100;
/** For one person, of each way. */
export const MAX_SIGN_IN_LINKS = 12;

export interface SignInLink {
  codeHash: string;
  createdAtMs: number;
  expiresAt: number;
  way: NonNullable<Device['way']>;
  /** The key that made it. A mailed one has none. */
  madeOn?: string | undefined;
  /** An admin's `adminSinceMs` at the time. It works in that term only. */
  makerSinceMs?: number | undefined;
  /** The hash of the address that it was mailed to. */
  mailedTo?: string | undefined;
  replace?: boolean | undefined;
  usedBy?: string;
  revoked?: true;
}

export interface KeptCookie {
  secretHash: string;
  sealed: string;
  /** Its key's `termOf` at the time. It works in that term only. */
  term: string;
}

const isLongOver = ({ scope, id, value, age, world }: Aging<KeptCookie | null>) =>
  age > DAY && value?.term !== termOf(world, scope, id);

const OF_THE_COMMUNITY = { scope: 'community', merge: 'latest' } as const;
const lifetime = [by<MemberPruning>('prune'), by<MemberPruning>('trimLeavers')];

export const PEOPLE_TABLES = {
  /** By key. The rules read it. */
  device: table<Device>({ ...OF_THE_COMMUNITY, limit: MAX_DEVICES_KEPT, lifetime, wakes: ['decisions', 'member'] }),
  /** By person. */
  memberDetails: table<Details>({ ...OF_THE_COMMUNITY, limit: 'one per member', lifetime, wakes: [] }),
  /** By id: its name, or null once it is deleted. */
  team: table<string | null>({
    ...OF_THE_COMMUNITY,
    limit: MAX_TEAMS,
    lifetime: [({ value, age }) => value === null && age > MONTH],
    wakes: [],
  }),
  /** Written with every team, so that two replicas do not both find a name free. */
  teamRound: table<true>({ ...OF_THE_COMMUNITY, limit: 'one', lifetime: [], wakes: [] }),
  /** Under its person, by id. It is kept for a day more, so that a day's mail can be counted. */
  signInLink: table<SignInLink>({
    scope: 'key',
    merge: 'latest',
    limit: MAX_SIGN_IN_LINKS,
    lifetime: [({ value, age }) => age > value.expiresAt - value.createdAtMs / 1000 + DAY],
    wakes: [],
    restored: (value) => (value.revoked ? undefined : { ...value, revoked: true }),
  }),
  /**
   * By key, or null once it is ended. A restore keeps it: whoever's browser has forgotten their key has nothing else,
   * and a browser that has signed out no longer has the secret.
   */
  cookie: table<KeptCookie | null>({ ...OF_THE_COMMUNITY, limit: 'one per device', lifetime: [isLongOver], wakes: [] }),
};

declare module '../../catalog/tables.ts' {
  interface Tables extends ValuesOf<typeof PEOPLE_TABLES> {}
}
