import type { Seat } from '../access/decision.ts';
import { cameAsGuest } from '../access/invite.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { PastCalls } from '../catalog/past-calls.ts';
import type { RecordTables } from '../catalog/record-tables.ts';
import { cleanName } from '../protocol/display-name.ts';
import type { RoomDetail } from '../protocol/types.ts';

/** Bounds the work of naming a long list of bans. */
const CALLS_SEARCHED = 50;

/** The name that others in the call see: a guest's own, or a hosted member's. Empty if the member's was cleared. */
export function nameInCall(records: RecordTables, { room, pubkey, community, guest }: Seat): string | undefined {
  if (guest) return cleanName(records.get('pass', room.address, pubkey)?.name);
  const entry = records.within('memberName', community ?? '').get(pubkey);
  return entry && (cleanName(entry.value) ?? '');
}

/** For a moderator's lists, whose people may be outside the call, or the community. */
export async function namesOf(catalog: Catalog, past: PastCalls, { room, community }: Seat, keys: string[]) {
  const { records } = catalog;
  const { address } = room;
  const names = new Map<string, NonNullable<RoomDetail['names']>[string]>();
  const unnamed = new Set<string>();
  for (const key of keys) {
    const guest = cameAsGuest(catalog, address, key);
    const present = guest ? records.get('pass', address, key)?.name : records.get('memberName', community ?? '', key);
    names.set(key, { name: cleanName(present) ?? '', guest });
    if (typeof present !== 'string') unnamed.add(key);
  }
  let searched = 0;
  for await (const { stays } of unnamed.size > 0 ? past.of(address) : []) {
    for (const { id, value } of stays) {
      const person = value.name && unnamed.delete(id) && names.get(id);
      if (person) person.name = cleanName(value.name) ?? '';
    }
    if (unnamed.size === 0 || ++searched === CALLS_SEARCHED) break;
  }
  return Object.fromEntries(names);
}
