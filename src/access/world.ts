import type { NostrEvent } from '../nostr/event.ts';
import type { GroupFeature } from '../protocol/group-features.ts';
import type { Role } from '../protocol/roles.ts';
import type { Group } from './group.ts';
import type { GroupRecords } from './group-records.ts';

export interface Policy {
  operatorUrl: string;
  /** After a change of address, these name this operator as well. */
  otherUrls?: readonly string[];
  /** Empty means all. */
  authorized: ReadonlySet<string>;
  open: ReadonlySet<string>;
  groupRelays: ReadonlySet<string>;
  /** Further roles on a kind 39001 that make a host, in lower case, or `*`. */
  groupHostRoles?: readonly string[];
  groupFeatures?: readonly GroupFeature[];
  /** The community whose key the operator holds. */
  hosted?: string | undefined;
  /** Seconds for which a room may be empty before its call is over. */
  callGrace: number;
}

export interface Invite {
  codeHash: string;
  role: 'speaker' | 'listener';
  createdBy: string;
  /** Earlier releases stored none, and never wrote an invite twice. */
  createdAtMs?: number | undefined;
  /** Its maker's, for while the room's event is deleted. Earlier releases stored none, and a group has none. */
  community?: string | undefined;
  expiresAt: number;
  /** It lasts `seconds` from the meeting at `start`. `scheduled` is the room's `starts` tag, whose change is a move. */
  fromStart?: { seconds: number; start: number; scheduled: number } | undefined;
}

export interface RoleOverride {
  role: Role;
  /** The person's tag in the room's event. A higher one, later, ends the override. */
  tagged: Role;
  /** It was given to a member, and raises nobody who has since stopped being one. */
  member: boolean;
  /** Where they were one, for while the room's event is deleted. Earlier releases stored none. */
  memberOf?: string[] | undefined;
  /** No demotion lies under it, so it lowers nobody whose tag comes to count. Earlier releases stored none. */
  onlyRaises?: boolean | undefined;
  /** What a co-host goes back to, where that is not what the room gives them. */
  before?: Role | undefined;
  /** In a group's call: who gave it. */
  by?: string | undefined;
}

export type LobbyAnswer = 'admitted' | 'denied';

export interface InviteUse {
  invite: string;
  /** They have been a member since, so it is good only while they are one. */
  member: boolean;
  name?: string | undefined;
  /** The call that they last came for, or null once removed from it. */
  place?: { call: number; since: number } | null;
}

/** The hosted community's last word on a key. */
export interface MemberWord {
  /** For `as_listed` the lists decide, and for `waiting` (on an admin's approval) unless they were removed before. */
  status: 'member' | 'admin' | 'removed' | 'waiting' | 'as_listed';
  atMs: number;
  /** When they last became a member. An earlier release stored none. */
  joinedAtMs?: number | undefined;
  /** Join links made before this do not let them in. */
  removedAtMs?: number | undefined;
  /** How long they had been a member in all when they last left or were declined. Absent once an admin has removed them. */
  stayedMs?: number | undefined;
  /** When they last stopped being an admin, by demotion, removal or leaving. Admin links made before this are not for them. */
  demotedAtMs?: number | undefined;
  /** Tells their present or last term as an admin from earlier ones. An earlier release stored none. */
  adminSinceMs?: number | undefined;
}

/** A first key has one only once it is labelled or withdrawn. */
export interface Device {
  /** Absent for a first key. It never changes. */
  person?: string | undefined;
  label?: string | undefined;
  addedAtMs?: number | undefined;
  way?: 'admin' | 'self' | 'mail' | undefined;
  withdrawnAtMs?: number | undefined;
  /** By key, with its `addedAtMs`: the later devices that its person has said, on this one, are theirs. */
  knows?: Record<string, number | undefined> | undefined;
}

export interface DeviceIndex {
  /** A person's keys but the first, withdrawn or not. */
  furtherOf(person: string): Iterable<string>;
  /** Another after each change in who is who. Undefined while nobody has a further device. */
  readonly stamp: symbol | undefined;
}

/** What moderators and invites have settled. Each record is filed under a room's address and an id. */
export interface Records extends GroupRecords {
  /** Under the hosted community's key, by key. */
  member: MemberWord;
  /** The same. */
  device: Device;
  /** By key. In a group's call it names its maker, unless it was stored before makers were. */
  ban: boolean | { by: string };
  /** By key. */
  role: RoleOverride | null;
  /** By key: a promotion or demotion for one call. It lies over `role`, which holds again afterwards. */
  roleForCall: { role: 'speaker' | 'listener'; call: number } | null;
  /** By key: how often they were removed. Tokens carry the count, and older ones are void. */
  removals: number;
  /** By key, or a keyless participant's identity: when they were last removed. */
  removedAt: number;
  /** By key: the answer that stands. */
  lobby: LobbyAnswer | null;
  /** By key: the answer for one call. */
  lobbyForCall: { answer: LobbyAnswer; call: number } | null;
  /** With an empty id: the room has just become private, and those in it have yet to be noted. */
  locking: boolean;
  /** With an empty id: the number of the call that a moderator has locked. */
  callLock: number | null;
  /** By key: they have been in this call, or were admitted to it while it was locked. A later removal voids it. */
  insider: { call: number; removals: number } | null;
  /** By key: the invite that they came in with. The name is as stored, and has nothing to do with call passes. */
  pass: InviteUse;
  /** By key: the ids of the invites that they have presented, and whether they have been a member since. */
  presented: Record<string, 'guest' | 'member'>;
  /** By invite id. */
  invite: Invite;
  /** By invite id. */
  inviteRevoked: true;
  /** By invite id: closed to new keys, by the bans of these guests. Earlier releases stored just `true`. */
  inviteClosed: string[] | boolean;
  /** With an empty id: the version of the room that a host ended, or '' once reopened. */
  ended: string;
  /** With an empty id. */
  callsEnded: number;
  /** By the call's number. */
  call: { startedAt: number; emptySince?: number };
}

export type RecordChange<Tables = Records> = {
  [Table in keyof Tables]: { table: Table; scope: string; id: string; value: Tables[Table] };
}[keyof Tables];

/** Given as `now`, it keeps the clock out of an answer. */
export const BEFORE_ANY_EXPIRY = 0;

/** Everything that a decision may read. Reading does no I/O. */
export interface World {
  readonly policy: Policy;
  readonly devices: DeviceIndex;
  event(address: string, now: number): NostrEvent | 'ended' | undefined;
  /** The same, for a community's definition. */
  definition(pubkey: string, now: number): NostrEvent | 'ended' | undefined;
  group(address: string): Group | undefined;
  record<Table extends keyof Records>(table: Table, scope: string, id: string): Records[Table] | undefined;
  /** When a record was last written. */
  writtenAtMs(table: keyof Records, scope: string, id: string): number | undefined;
  /** The keys whose definitions are held. */
  communityKeys(): Iterable<string>;
  /** The addresses of held rooms with this `d`. */
  roomsNamed(d: string): Iterable<string>;
  /** Every relay has said that it lacks what we hold at this address: twice, or once for a group. */
  isGone(address: string): boolean;
  /** A definition has only just named this list or group, and the relays are being asked for it. */
  isBeingFetched(address: string): boolean;
  /** The process has just started, and what it had stored may be out of date. */
  readonly isCatchingUp: boolean;
  /** Why the newest event seen at this address was not kept. `unreadable`: a group's relay refuses to show it. */
  turnedAway(address: string): 'names_another_operator' | 'over_limit' | 'unreadable' | undefined;
}
