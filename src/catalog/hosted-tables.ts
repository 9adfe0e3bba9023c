import type { NostrEvent } from '../nostr/event.ts';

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

/** What the hosted community and the built-in relay store. The scope is the community's key unless said otherwise. */
export interface HostedTables {
  /** By key. */
  memberName: string | null;
  /** By invite id. */
  memberInvite: MemberInvite;
  /** Under an invite's id: who used it. By the number of the use where uses are limited, and otherwise by key. */
  memberInviteUse: string;
  /** Under a member's key, by a name that the passkey gives: their secret key, encrypted under that passkey. */
  passkey: string;
  /** By id: what tells the events signed from this state from others by the same key. Replicas may each have made one. */
  signerId: true;
  /** With an empty id: the relays that the operator last put in the definition. */
  namedRelays: string[];
  /** By URL: what the key already had on that relay has been taken over. */
  relayMet: true;
  /** Under its author, with an empty id. Null once deleted. */
  profile: { createdAt: number; event: NostrEvent | null };
  /** Under its author, by event id. */
  deletion: NostrEvent;
}

export const HOSTED_TABLES = [
  'memberName',
  'memberInvite',
  'memberInviteUse',
  'passkey',
  'signerId',
  'namedRelays',
  'relayMet',
  'profile',
  'deletion',
] as const satisfies (keyof HostedTables)[];
