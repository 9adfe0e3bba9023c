import { isCallLocked } from '../access/call-lock.ts';
import { decide } from '../access/decide.ts';
import { seatIn } from '../access/decision.ts';
import { roomOfGroup } from '../access/group-room.ts';
import { placementsOf } from '../access/placement.ts';
import { parseRoom, type Room } from '../access/room.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { RecordingMark } from '../catalog/recording-tables.ts';
import { nowSeconds } from '../nostr/event.ts';
import { moderates, type Role } from '../protocol/roles.ts';

export type Audience = Pick<RecordingMark, 'title' | 'communities' | 'private' | 'hosts' | 'moderators' | 'people'>;

/** A room as its event or its group now describes it. */
export function roomAt(catalog: Catalog, address: string): Room | undefined {
  const group = catalog.group(address);
  if (group) return roomOfGroup(catalog.policy, address, group);
  const event = catalog.event(address, nowSeconds());
  return typeof event === 'object' ? parseRoom(event) : undefined;
}

const union = (...lists: Iterable<string>[]) => [...new Set(lists.flatMap((list) => [...list]))];

/** What a recording must remember of its room and its call, to tell later who may play it. `present` are being recorded. */
export function audienceOf(catalog: Catalog, room: Room, present: string[], ...before: Audience[]): Audience {
  const { address } = room;
  const now = nowSeconds();
  const named = [...room.named].flatMap(([key, role]) => (moderates(role) ? key : []));
  const candidates = union(
    room.author ? [room.author] : [],
    named,
    catalog.marks.within('role', address).keys(),
    present,
  );
  const seats = candidates.flatMap(
    (pubkey) => seatIn(decide(catalog, { pubkey, room: { address }, evenIfShut: true, holder: {} }, now)) ?? [],
  );
  // Whoever merely runs one call of a group has no say over what outlives it.
  const rankOf = ({ role, runsCall }: (typeof seats)[number]): Role =>
    runsCall && moderates(role) ? 'moderator' : role;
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
