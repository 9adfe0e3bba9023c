import type { Seat } from '../access/decision.ts';
import { cameAsGuest } from '../access/invite.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { RecordTables } from '../catalog/record-tables.ts';
import { cleanName } from '../protocol/display-name.ts';
import type { PastNames } from './history/past-names.ts';

/** The name that others in the call see: a guest's own, or a hosted member's. Empty if the member's was cleared. */
export function nameInCall(records: RecordTables, { room, pubkey, community, guest }: Seat): string | undefined {
  if (guest) return cleanName(records.get('pass', room.address, pubkey)?.name);
  const entry = records.within('memberName', community ?? '').get(pubkey);
  return entry && (cleanName(entry.value) ?? '');
}

/** For a moderator's lists, whose people may be outside the call, or the community. */
export async function namesOf(catalog: Catalog, past: PastNames, { room, community }: Seat, keys: string[]) {
  const { records } = catalog;
  const { address } = room;
  const people = [...new Set(keys)].map((key) => {
    const guest = cameAsGuest(catalog, address, key);
    const present = guest ? records.get('pass', address, key)?.name : records.get('memberName', community ?? '', key);
    return { key, guest, present };
  });
  const unnamed = people.flatMap(({ key, present }) => (typeof present === 'string' ? [] : key));
  const earlier = await past.namesOf(address, unnamed);
  return Object.fromEntries(
    people.map(({ key, guest, present }) => [key, { name: cleanName(present ?? earlier.get(key)) ?? '', guest }]),
  );
}
