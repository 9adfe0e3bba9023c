import type { NostrEvent } from '../nostr/event.ts';
import type { Role } from '../protocol/roles.ts';
import type { Group } from './group.ts';

export interface Policy {
  operatorUrl: string;
  /** Empty means all. */
  authorized: ReadonlySet<string>;
  open: ReadonlySet<string>;
  groupRelays: ReadonlySet<string>;
}

export interface Invite {
  codeHash: string;
  role: 'speaker' | 'listener';
  createdBy: string;
  expiresAt: number;
}

export interface RoleOverride {
  role: Role;
  /** The role that the room's event gave at the time. A higher one there, later, ends the override. */
  tagged: Role;
  /** It was given to a member, and raises nobody who has since stopped being one. */
  member: boolean;
  /** What a co-host goes back to. */
  before?: Role;
}

/** What moderators and invites have settled. Each mark is filed under a room's address and an id. */
export interface Marks {
  /** By key. */
  ban: boolean;
  /** By key. */
  role: RoleOverride | null;
  /** By key: how often they were removed. Tokens carry the count, and older ones are void. */
  removals: number;
  /** By key. */
  lobby: 'admitted' | 'denied';
  /** By key: the invite that they came in with. A member's pass never outlives their membership. */
  pass: { invite: string; member: boolean; name?: string | undefined };
  /** By invite id. */
  invite: Invite;
  /** By invite id. */
  inviteRevoked: true;
  /** By invite id: closed to new keys, because one of its guests was banned. */
  inviteClosed: true;
  /** With an empty id: the version of the room that a host ended. */
  ended: string;
  /** Under a list's address, by key: taken off it while another list was known to be missing. */
  delisted: true;
}

export type MarkChange<Tables = Marks> = {
  [Table in keyof Tables]: { table: Table; scope: string; id: string; value: Tables[Table] };
}[keyof Tables];

/** Everything that a decision may read. Reading does no I/O. */
export interface World {
  readonly policy: Policy;
  event(address: string, now: number): NostrEvent | 'ended' | undefined;
  /** The same, for a community's definition. */
  definition(pubkey: string, now: number): NostrEvent | 'ended' | undefined;
  group(address: string): Group | undefined;
  mark<Table extends keyof Marks>(table: Table, scope: string, id: string): Marks[Table] | undefined;
  /** The keys whose definitions are held. */
  communityKeys(): Iterable<string>;
  /** The addresses of held rooms with this `d`. */
  roomsNamed(d: string): Iterable<string>;
  /** Every relay has said, twice, that it lacks what we hold at this address. */
  isGone(address: string): boolean;
  /** Why the newest event seen at this address was not kept. */
  turnedAway(address: string): 'names_another_operator' | 'over_limit' | undefined;
}
