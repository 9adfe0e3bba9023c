import { randomBytes } from 'node:crypto';
import { type Key, newKey, now, pubkeyOf } from '../../support/keys.ts';
import type { GroupRelay } from './group-relay.ts';

export const Kind = {
  putUser: 9000,
  removeUser: 9001,
  editMetadata: 9002,
  createGroup: 9007,
  deleteGroup: 9008,
  metadata: 39000,
  admins: 39001,
  members: 39002,
  call: 39004,
} as const;
export const STATE_KINDS = [Kind.metadata, Kind.admins, Kind.members];
export type StateKind = (typeof STATE_KINDS)[number];

export interface GroupOptions {
  id?: string;
  name?: string;
  admin?: Key;
  members?: (Key | string)[];
  /** Bare tags of its kind 39000, such as `private`. By default just `livekit`. */
  flags?: string[];
}

export interface Change {
  /** The date of the moderator's event. By default, later than their last. */
  at?: number;
  /** The lists that follow get a higher id than those before, and so lose a same-second tie under NIP-01. */
  losesTie?: boolean;
}

/** A NIP-29 group as its admin would run it. Each change is on the relay, and pushed, when the call returns. */
export class Group {
  readonly id: string;
  readonly admin: Key;
  name: string;
  flags: string[];
  /** Each member's roles. Those with any are its admins. */
  readonly members: Map<string, string[]>;
  private lastDate = 0;

  constructor(
    readonly relay: GroupRelay,
    { id, name = 'Study group', admin = newKey(), members = [], flags = ['livekit'] }: GroupOptions,
  ) {
    this.id = id ?? randomBytes(4).toString('hex');
    this.admin = admin;
    this.name = name;
    this.flags = flags;
    this.members = new Map(members.map((member) => [pubkeyOf(member), []]));
    this.members.set(admin.pubkey, ['admin']);
    this.act(Kind.createGroup, [], {});
  }

  get address() {
    return `${this.relay.publicUrl}'${this.id}`;
  }

  is(flag: string) {
    return this.flags.includes(flag);
  }

  /** Adds a member, or replaces their roles. */
  put(person: Key | string, roles: string[] = [], change: Change = {}) {
    this.members.set(pubkeyOf(person), roles);
    this.act(Kind.putUser, [['p', pubkeyOf(person), ...roles]], change);
  }

  remove(person: Key | string, change: Change = {}) {
    this.members.delete(pubkeyOf(person));
    this.act(Kind.removeUser, [['p', pubkeyOf(person)]], change);
  }

  edit({ name = this.name, flags = this.flags }: Pick<GroupOptions, 'name' | 'flags'>, change: Change = {}) {
    Object.assign(this, { name, flags });
    this.act(Kind.editMetadata, this.tagsOf(Kind.metadata).slice(1), change);
  }

  delete(change: Change = {}) {
    this.act(Kind.deleteGroup, [], change);
  }

  /** The tags of its metadata or one of its lists, as things stand. */
  tagsOf(kind: StateKind) {
    const members = [...this.members];
    const tags = {
      [Kind.metadata]: [['name', this.name], ...this.flags.map((flag) => [flag])],
      [Kind.admins]: members.filter(([, roles]) => roles.length > 0).map(([key, roles]) => ['p', key, ...roles]),
      [Kind.members]: members.map(([key]) => ['p', key]),
    };
    return [['d', this.id], ...tags[kind]];
  }

  /** Every kind 39004 that the relay has accepted for it, in order of arrival. */
  get callLists() {
    return this.relay.callLists.filter(({ tags }) => tags.some(([name, id]) => name === 'd' && id === this.id));
  }

  /** Who is in its call, by the kind 39004 that the relay now serves. Undefined if it has none. */
  get inCall() {
    const [list] = this.relay.store.matching({ kinds: [Kind.call], authors: [this.relay.key.pubkey], '#d': [this.id] });
    return list?.tags.flatMap(([name, key]) => (name === 'participant' ? key : [])).sort();
  }

  private act(kind: number, tags: string[][], change: Change) {
    const created_at = change.at ?? Math.max(now(), this.lastDate + 1);
    this.lastDate = Math.max(this.lastDate, created_at);
    this.relay.apply(this, this.admin.sign({ kind, created_at, tags: [['h', this.id], ...tags] }), change);
  }
}
