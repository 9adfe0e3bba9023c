import type { Seat } from '../access/decision.ts';
import { cameAsGuest } from '../access/invite.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { stayScope } from '../catalog/history-tables.ts';
import type { MarkTables } from '../catalog/mark-tables.ts';
import { cleanName } from '../protocol/display-name.ts';
import type { RoomDetail } from '../protocol/types.ts';

/** Bounds the work of naming a long list of bans. */
const CALLS_SEARCHED = 50;

/** The name that others in the call see: a guest's own, or a hosted member's. Empty if the member's was cleared. */
export function nameInCall(marks: MarkTables, { room, pubkey, community, guest }: Seat): string | undefined {
  if (guest) return cleanName(marks.get('pass', room.address, pubkey)?.name);
  const entry = marks.within('memberName', community ?? '').get(pubkey);
  return entry && (cleanName(entry.value) ?? '');
}

/** For a moderator's lists, whose people may be outside the call, or the community. */
export function namesOf(catalog: Catalog, { room, community }: Seat, keys: string[]): NonNullable<RoomDetail['names']> {
  const { marks } = catalog;
  const { address } = room;
  const calls = [...marks.within('callRecord', address).keys()]
    .sort((one, other) => Number(other) - Number(one))
    .slice(0, CALLS_SEARCHED)
    .map((call) => marks.within('stay', stayScope(address, call)));
  const describe = (key: string) => {
    const guest = cameAsGuest(catalog, address, key);
    const present = guest ? marks.get('pass', address, key)?.name : marks.get('memberName', community ?? '', key);
    const name = present ?? calls.find((stays) => stays.get(key)?.value.name)?.get(key)?.value.name;
    return { name: cleanName(name) ?? '', guest };
  };
  return Object.fromEntries([...new Set(keys)].map((key) => [key, describe(key)]));
}
