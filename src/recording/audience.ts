import { isCallLocked } from '../access/call-lock.ts';
import { decide } from '../access/decide.ts';
import { type Seat, seatIn } from '../access/decision.ts';
import { placementsOf } from '../access/placement.ts';
import type { Room } from '../access/room.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { nowSeconds } from '../nostr/event.ts';
import { onlyRunsCall } from '../protocol/powers.ts';
import { moderates, type Role } from '../protocol/roles.ts';
import type { RecordingRecord } from './record.ts';

export type Audience = Pick<RecordingRecord, 'title' | 'communities' | 'private' | 'hosts' | 'moderators' | 'people'>;

const union = (...lists: Iterable<string>[]) => [...new Set(lists.flatMap((list) => [...list]))];

/** What a recording must remember of its room and its call, to tell later who may play it. `present` are being recorded. */
export function audienceOf(catalog: Catalog, room: Room, present: string[], ...before: Audience[]): Audience {
  const { address } = room;
  const now = nowSeconds();
  const named = [...room.named].flatMap(([key, role]) => (moderates(role) ? key : []));
  const candidates = union(room.owners, named, catalog.records.within('role', address).keys(), present);
  const seats = candidates.flatMap(
    (pubkey) => seatIn(decide(catalog, { pubkey, room: { address }, evenIfShut: true, holder: {} }, now)) ?? [],
  );
  // Whoever merely runs one call of a group has no say over what outlives it.
  const rankOf = (seat: Seat): Role => (onlyRunsCall(seat) ? 'moderator' : seat.role);
  const withRole = (role: Role) => seats.flatMap((seat) => (rankOf(seat) === role ? seat.pubkey : [])).sort();
  const communities = placementsOf(catalog, address, now).flatMap(({ community, certain }) =>
    certain ? community : [],
  );
  return {
    title: room.title,
    communities: union(...before.map((one) => one.communities), communities),
    private: room.status === 'private' || isCallLocked(catalog, address, now) || before.some((one) => one.private),
    hosts: withRole('host'),
    moderators: withRole('moderator'),
    people: union(...before.map((one) => one.people), present),
  };
}
