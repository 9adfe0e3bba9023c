import type { Records } from '../access/world.ts';
import { by, MONTH, olderThan, table, type ValuesOf } from '../catalog/table.ts';
import type { NostrEvent } from '../nostr/event.ts';
import type { Language } from '../protocol/languages.ts';
import { MAX_MEMBERS } from './member-limits.ts';
import type { MemberPruning } from './member-pruning.ts';
import { Limits } from './relay/limits.ts';
import type { RelayStore } from './relay/store.ts';

export const MAX_OPEN_INVITES = 500;
export const MAX_PASSKEYS = 10;

/** Whom a personal link is for. */
export interface Invitee {
  name: string;
  email?: string | undefined;
  teams?: string[] | undefined;
  language?: Language | undefined;
}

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
  /** It makes the link personal, and is null once that has been used or revoked. */
  invitee?: Invitee | null;
  revoked?: true;
  /** Revoked, since its person was given a new link. */
  replaced?: true;
  /** Its waiting requests were revoked with it. An earlier release left them waiting. */
  dropsRequests?: true;
}

/** Its event is null once deleted. */
type Profile = { createdAt: number; event: NostrEvent | null };

const OF_THE_COMMUNITY = { scope: 'community', merge: 'latest' } as const;
const OF_A_KEY = { scope: 'key', merge: 'latest' } as const;
const lifetime = [by<MemberPruning>('prune'), by<MemberPruning>('trimLeavers')];

/** What the hosted community and the built-in relay store. */
export const COMMUNITY_TABLES = {
  /** By key. The rules read it. Requests and those who have gone are counted apart. */
  member: table<Records['member']>({
    ...OF_THE_COMMUNITY,
    limit: MAX_MEMBERS,
    lifetime,
    wakes: ['decisions', 'member'],
  }),
  /** By key. */
  memberName: table<string | null>({ ...OF_THE_COMMUNITY, limit: 'one per member', lifetime, wakes: ['name'] }),
  /** By invite id. Only those that are open count, and personal ones are counted apart. */
  memberInvite: table<MemberInvite>({
    ...OF_THE_COMMUNITY,
    limit: MAX_OPEN_INVITES,
    lifetime: [by<MemberPruning>('prune')],
    wakes: [],
    restored: (value) => (value.admin && !value.revoked ? { ...value, revoked: true } : undefined),
  }),
  /** Written with every personal link, so that replicas take turns at inviting. */
  inviteRound: table<true>({ ...OF_THE_COMMUNITY, limit: 'one', lifetime: [], wakes: [] }),
  /** Who used it. By the number of the use where uses are limited, and otherwise by key. */
  memberInviteUse: table<string>({ scope: 'link', merge: 'latest', limit: 'one per use', lifetime, wakes: [] }),
  /** By a name that the passkey gives: the member's secret key, encrypted under that passkey. */
  passkey: table<string>({ ...OF_A_KEY, limit: MAX_PASSKEYS, lifetime, wakes: [] }),
  /** By id: what tells the events signed from this state from others by the same key. Replicas may each have made one. */
  signerId: table<true>({ ...OF_THE_COMMUNITY, limit: 'one per replica', lifetime: [], wakes: [] }),
  /** The relays that the operator last put in the definition. */
  namedRelays: table<string[]>({ ...OF_THE_COMMUNITY, limit: 'one', lifetime: [], wakes: [] }),
  /** By URL: what the key already had on that relay has been taken over. */
  relayMet: table<true>({ ...OF_THE_COMMUNITY, limit: 'one per relay', lifetime: [], wakes: [] }),
  profile: table<Profile>({ ...OF_A_KEY, limit: 'one', lifetime: [by<RelayStore>('prune')], wakes: [] }),
  /** By event id. */
  deletion: table<NostrEvent>({
    ...OF_A_KEY,
    limit: Limits.deletionsPerAuthor,
    lifetime: [olderThan(MONTH)],
    wakes: [],
  }),
};

declare module '../catalog/tables.ts' {
  interface Tables extends ValuesOf<typeof COMMUNITY_TABLES> {}
}
