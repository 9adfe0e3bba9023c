import type { Logger } from 'pino';
import { adminsOf } from '../access/group.ts';
import { isAdmin } from '../access/hosted.ts';
import { standingIn } from '../access/membership.ts';
import { listedKeys } from '../access/parsed.ts';
import { placementsOf } from '../access/placement.ts';
import type { MemberWord } from '../access/world.ts';
import { Slots } from '../async/slots.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { Change } from '../catalog/tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { sleep } from '../protocol/time.ts';
import type { JoinRequestView, Member, MemberRequest } from '../protocol/types.ts';
import type { State } from '../state/state.ts';
import type { Publisher } from './publisher.ts';

export const MAX_MEMBERS = 50_000;
const MAX_REQUESTS = 1000;
/** Those who have left are remembered too, until every invite that they could have kept has expired. */
const MAX_REMEMBERED = 2 * MAX_MEMBERS;
/** Longer than a write to Redis may take. */
const ADMIN_TURN_MS = 2500;
const ADMIN_TURN_TRIES = 80;

export interface MembersParts {
  catalog: Catalog;
  writer: CatalogWriter;
  publisher: Pick<Publisher, 'pubkey' | 'events' | 'update'>;
  state: Pick<State, 'claim'>;
  log: Logger;
}

/** Who belongs to the hosted community. Methods throw Failure or StateUnavailable. */
export class Members {
  readonly community: string;
  private readonly adminChanges = new Slots(1);

  constructor(private readonly parts: MembersParts) {
    this.community = parts.publisher.pubkey;
  }

  wordOn(pubkey: string): MemberWord | undefined {
    return this.parts.catalog.mark('member', this.community, pubkey);
  }

  isMember(pubkey: string): boolean {
    return standingIn(this.parts.catalog, this.community, pubkey, nowSeconds()).outcome === 'member';
  }

  isAdmin(pubkey: string): boolean {
    return isAdmin(this.parts.catalog, this.community, pubkey);
  }

  requireMember(pubkey: string): void {
    if (this.isMember(pubkey)) return;
    if (this.parts.publisher.events.isWaitingForRelay() && this.wordOn(pubkey) === undefined) {
      throw new Failure('relays_unavailable', 'A relay that may have the member list has not been read yet.');
    }
    throw new Failure('not_a_member', 'You are not a member of this community. Ask an admin for a join link.');
  }

  requireAdmin(pubkey: string): void {
    if (!this.isAdmin(pubkey)) throw new Failure('not_allowed', "Only the community's admins may do that.");
  }

  /**
   * Before a key stores something of its own, of which `stored` are held. In an open community any key is a member
   * without a record, so the limit on members does not bound this.
   */
  requireSpaceToStore(pubkey: string, stored: number): void {
    if (stored < MAX_REMEMBERED || pubkey === this.community || this.wordOn(pubkey)) return;
    throw new Failure('limit_reached', 'This community stores as much as it can for people whom no admin has added.');
  }

  /** Everyone but the community's key. */
  list(withRooms: boolean): Member[] {
    const { catalog, publisher } = this.parts;
    const keys = new Set(catalog.marks.within('member', this.community).keys());
    for (const { address } of publisher.events.sources()) {
      const group = catalog.group(address);
      const list = group ? group.members : publisher.events.at(address);
      for (const key of [...(list ? listedKeys(list) : []), ...(group ? adminsOf(group).keys() : [])]) keys.add(key);
    }
    const rooms = withRooms ? this.roomsByAuthor() : undefined;
    return [...keys]
      .filter((pubkey) => pubkey !== this.community && this.isMember(pubkey))
      .map((pubkey) => ({
        pubkey,
        name: this.nameOf(pubkey),
        admin: this.isAdmin(pubkey),
        rooms: rooms && (rooms.get(pubkey) ?? []),
      }));
  }

  /** Those of `keys` that are members, the community's key included. */
  among(keys: string[]): Member[] {
    return [...new Set(keys)]
      .filter((pubkey) => pubkey === this.community || this.isMember(pubkey))
      .map((pubkey) => ({ pubkey, name: this.nameOf(pubkey), admin: this.isAdmin(pubkey) }));
  }

  requests(): JoinRequestView[] {
    const waiting = this.keysWith('waiting').filter((pubkey) => !this.isMember(pubkey));
    return waiting.map((pubkey) => ({
      pubkey,
      name: this.nameOf(pubkey),
      requested_at: Math.floor((this.wordOn(pubkey)?.atMs ?? 0) / 1000),
    }));
  }

  /** Adds someone, or changes their rank or name. Without `admin` their rank stays. */
  async put(by: string, { pubkey, admin, name }: MemberRequest): Promise<void> {
    this.requireAdmin(by);
    if (pubkey === this.community) {
      if (admin === false) throw new Failure('not_allowed', "The community's key is always an admin.");
      return this.commit(this.naming(pubkey, name));
    }
    const change = () =>
      this.settle(pubkey, (admin ?? this.isAdmin(pubkey)) ? 'admin' : 'member', this.naming(pubkey, name));
    await (admin === false && this.isAdmin(pubkey) ? this.endRank(by, pubkey, change) : change());
    this.parts.log.info({ by, pubkey, admin: this.isAdmin(pubkey) }, 'member set');
  }

  /** Removes a member, or declines a request. */
  async remove(by: string, pubkey: string): Promise<void> {
    if (by !== pubkey) this.requireAdmin(by);
    if (pubkey === this.community) throw new Failure('not_allowed', "The community's key cannot be removed.");
    // An admin's word is kept for any key, since it may be on a list that has not been read.
    if (by === pubkey && !this.isMember(pubkey) && this.wordOn(pubkey)?.status !== 'waiting') return;
    if (by === pubkey) this.requireSpaceToStore(pubkey, this.parts.catalog.marks.within('member', this.community).size);
    const change = () => this.settle(pubkey, 'removed', this.nameOf(pubkey) === null ? [] : this.naming(pubkey, null));
    await (this.isAdmin(pubkey) ? this.endRank(by, pubkey, change) : change());
    this.parts.log.info({ by, pubkey }, 'member removed');
  }

  async rename(pubkey: string, name: string | null): Promise<void> {
    this.requireMember(pubkey);
    this.requireSpaceToStore(pubkey, this.parts.catalog.marks.within('memberName', this.community).size);
    await this.commit(this.naming(pubkey, name));
  }

  naming(id: string, name: string | null | undefined): Change[] {
    return name === undefined ? [] : [{ table: 'memberName', scope: this.community, id, value: name }];
  }

  /** In force, on every replica, when it resolves. The lists follow. */
  async settle(id: string, status: MemberWord['status'], alongWith: Change[]): Promise<void> {
    const held = this.wordOn(id);
    if (held?.status === status && status !== 'removed') return this.commit(alongWith);
    this.requireSpace(id, status);
    const atMs = Date.now();
    const value = { status, atMs, removedAtMs: status === 'removed' ? atMs : held?.removedAtMs };
    await this.commit([...alongWith, { table: 'member', scope: this.community, id, value }]);
    await this.parts.publisher.update();
  }

  private async commit(changes: Change[]): Promise<void> {
    if (changes.length > 0) await this.parts.writer.commit(changes);
  }

  private requireSpace(pubkey: string, status: MemberWord['status']): void {
    const { size } = this.parts.catalog.marks.within('member', this.community);
    if (status === 'waiting' && size >= MAX_REQUESTS && this.keysWith('waiting').length >= MAX_REQUESTS) {
      throw new Failure('limit_reached', `${MAX_REQUESTS} requests are waiting already. Ask an admin to answer them.`);
    }
    // An admin link must still work in a community that someone has flooded.
    if (status === 'removed' || status === 'admin' || size < MAX_MEMBERS || this.isMember(pubkey)) return;
    if (size >= MAX_REMEMBERED || this.keysWith('member').length >= MAX_MEMBERS) {
      throw new Failure('limit_reached', 'This community has as many members as it can. Ask an admin.');
    }
  }

  /** One at a time, among all replicas: two admins who remove each other at once must not both succeed. */
  private endRank(by: string, pubkey: string, change: () => Promise<void>): Promise<void> {
    return this.adminChanges.run(async () => {
      for (let tries = 0; !(await this.parts.state.claim('admins', ADMIN_TURN_MS)); tries++) {
        if (tries >= ADMIN_TURN_TRIES) {
          throw new Failure('rate_limited', 'The admins are being changed elsewhere. Try again.', { retryAfter: 2 });
        }
        await sleep(100);
      }
      if (by !== pubkey) this.requireAdmin(by);
      if (by !== this.community && this.keysWith('admin').every((admin) => admin === pubkey)) {
        throw new Failure('not_allowed', 'This is the last admin. Appoint another first.');
      }
      await change();
    });
  }

  private nameOf(pubkey: string): string | null {
    return this.parts.catalog.marks.get('memberName', this.community, pubkey) ?? null;
  }

  private keysWith(status: MemberWord['status']): string[] {
    const words = [...this.parts.catalog.marks.within('member', this.community).values()];
    return words.filter(({ value }) => value.status === status).map(({ id }) => id);
  }

  /** The rooms that the community would lose with their authors. */
  private roomsByAuthor(): Map<string, NonNullable<Member['rooms']>> {
    const { catalog } = this.parts;
    const byAuthor = new Map<string, NonNullable<Member['rooms']>>();
    for (const address of catalog.rooms) {
      const { room } =
        placementsOf(catalog, address, nowSeconds()).find(({ community }) => community === this.community) ?? {};
      if (!room?.author || room.status === 'closed') continue;
      byAuthor.set(room.author, [...(byAuthor.get(room.author) ?? []), { room: address, title: room.title }]);
    }
    return byAuthor;
  }
}
