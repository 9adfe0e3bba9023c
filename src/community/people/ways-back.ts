import { isHostedAlone, keysOfPerson } from '../../access/person.ts';
import { communitiesOf, placementsOf } from '../../access/placement.ts';
import type { Room } from '../../access/room.ts';
import type { Change } from '../../catalog/tables.ts';
import { nowSeconds } from '../../nostr/event.ts';
import { Failure } from '../../protocol/errors.ts';
import type { MemberInvite, WayBack } from '../../protocol/types.ts';
import type { MemberInvites } from '../member-invites.ts';
import type { MemberParts } from '../members.ts';

/**
 * The links by which someone who is removed could come back under a new key. Who has seen a code is not known, and a link
 * for many is passed around. So every one that was open while they were a member counts. Methods throw Failure.
 */
export class WaysBack {
  constructor(
    private readonly parts: MemberParts,
    private readonly invites: MemberInvites,
  ) {}

  /** Those that they came by are first. */
  of(by: string, person: string): WayBack[] {
    const { catalog, members, community } = this.parts;
    members.requireAdmin(by);
    const rooms = catalog.records
      .scopes('invite')
      .flatMap((address) => placementsOf(catalog, address, nowSeconds()))
      .filter((placement) => placement.community === community);
    const links = [...this.joinLinksOf(person), ...rooms.flatMap(({ room }) => this.guestLinksOf(person, room))];
    return links.sort((one, other) => Number(other.came_by) - Number(one.came_by));
  }

  /** None for a link that is gone or revoked. */
  revoking(id: string): Change[] {
    const { catalog, community } = this.parts;
    const guestLink = catalog.records.find('invite', id);
    if (!guestLink) return this.invites.revoking(id);
    const { scope, value } = guestLink;
    if (catalog.records.get('inviteRevoked', scope, id)) return [];
    const homes = communitiesOf(catalog, scope, nowSeconds());
    // A room that was deleted may be published again, and its links with it.
    if (homes.length > 0 ? !homes.includes(community) : value.community !== community) {
      const message = `"revoke" names a guest link to a room that is not this community's. Nothing was changed.`;
      throw new Failure('not_allowed', message);
    }
    return [{ table: 'inviteRevoked', scope, id, value: true }];
  }

  /** Their own end with their rank. */
  private joinLinksOf(person: string): WayBack[] {
    const { catalog, ledger, community } = this.parts;
    const keys = keysOfPerson(catalog, person);
    return this.invites.list().flatMap((link) => {
      const { id, created_by, expires_at, uses, approve, name } = link;
      if (created_by === person || (uses === 1 && !this.isAddressedTo(person, link))) return [];
      const came_by = [...catalog.records.within('memberInviteUse', id).values()].some((use) =>
        keys.includes(use.value),
      );
      if (!came_by && !this.couldSee(person, catalog.records.get('memberInvite', community, id)?.createdAtMs))
        return [];
      const waiting = approve ? ledger.waiting.of(id) : undefined;
      return [{ id, type: 'join', came_by, created_by, expires_at, name, waiting }];
    });
  }

  /** A personal link that they left unused, having come by another. */
  private isAddressedTo(person: string, { name, email }: MemberInvite): boolean {
    return email ? email === this.parts.details.emailOf(person) : name === this.parts.members.nameOf(person);
  }

  private guestLinksOf(person: string, { address, title, owners, communities }: Room): WayBack[] {
    const { catalog } = this.parts;
    const { records } = catalog;
    const now = nowSeconds();
    // Their rooms and their links end with them, unless another community of the room keeps them.
    const endsWithThem = (key: string | undefined) => key === person && isHostedAlone(catalog, communities);
    if (endsWithThem(owners[0])) return [];
    const used = keysOfPerson(catalog, person).flatMap((key) => [
      records.get('pass', address, key)?.invite,
      ...Object.keys(records.get('presented', address, key) ?? {}),
    ]);
    const guests = [...records.within('pass', address).values()].filter(({ value }) => !value.member);
    return [...records.within('invite', address).values()].flatMap(({ id, value }) => {
      // One that a ban has closed counts, since lifting the ban opens it.
      const isOver = value.expiresAt <= now || records.get('inviteRevoked', address, id);
      const came_by = used.includes(id);
      if (isOver || endsWithThem(value.createdBy) || !(came_by || this.couldSee(person, value.createdAtMs))) return [];
      const link = { id, came_by, created_by: value.createdBy, expires_at: value.expiresAt, room: address, title };
      return [{ ...link, type: 'guest', guests: guests.filter((use) => use.value.invite === id).length }];
    });
  }

  /** They are a member, or were one after the link was made. */
  private couldSee(person: string, createdAtMs = 0): boolean {
    const { members } = this.parts;
    if (members.isMember(person)) return true;
    const { removedAtMs, stayedMs } = members.wordOn(person) ?? {};
    return removedAtMs !== undefined && stayedMs !== 0 && createdAtMs <= removedAtMs;
  }
}
