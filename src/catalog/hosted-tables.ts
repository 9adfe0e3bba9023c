import type { NostrEvent } from '../nostr/event.ts';
import { MONTH, olderThan, table } from './table.ts';

export interface MemberInvite {
  codeHash: string;
  createdBy: string;
  createdAtMs: number;
  /** Its maker's `adminSinceMs` at the time. It works in that term only. */
  makerSinceMs?: number | undefined;
  expiresAt: number;
  /** Null for any number. */
  uses: number | null;
  admin: boolean;
  approve: boolean;
  revoked?: true;
  /** Its waiting requests were revoked with it. An earlier release left them waiting. */
  dropsRequests?: true;
}

const OF_THE_COMMUNITY = { scope: 'community', merge: 'latest', limit: 'own' } as const;
const OF_A_KEY = { scope: 'key', merge: 'latest', limit: 'own' } as const;

/** What the hosted community and the built-in relay store. */
export const HOSTED_TABLES = {
  /** By key. */
  memberName: table<string | null>({ ...OF_THE_COMMUNITY, lifetime: ['own'], wakes: ['name'] }),
  /** By invite id. */
  memberInvite: table<MemberInvite>({
    ...OF_THE_COMMUNITY,
    lifetime: ['own'],
    wakes: [],
    restored: (value) => (value.admin && !value.revoked ? { ...value, revoked: true } : undefined),
  }),
  /** Who used it. By the number of the use where uses are limited, and otherwise by key. */
  memberInviteUse: table<string>({ scope: 'link', merge: 'latest', lifetime: ['own'], limit: 'own', wakes: [] }),
  /** By a name that the passkey gives: the member's secret key, encrypted under that passkey. */
  passkey: table<string>({ ...OF_A_KEY, lifetime: ['own'], wakes: [] }),
  /** By id: what tells the events signed from this state from others by the same key. Replicas may each have made one. */
  signerId: table<true>({ ...OF_THE_COMMUNITY, lifetime: [], wakes: [] }),
  /** The relays that the operator last put in the definition. */
  namedRelays: table<string[]>({ ...OF_THE_COMMUNITY, limit: 'one', lifetime: [], wakes: [] }),
  /** By URL: what the key already had on that relay has been taken over. */
  relayMet: table<true>({ ...OF_THE_COMMUNITY, lifetime: [], wakes: [] }),
  /** Its event is null once deleted. */
  profile: table<{ createdAt: number; event: NostrEvent | null }>({ ...OF_A_KEY, lifetime: ['own'], wakes: [] }),
  /** By event id. */
  deletion: table<NostrEvent>({ ...OF_A_KEY, lifetime: [olderThan(MONTH)], wakes: [] }),
};
