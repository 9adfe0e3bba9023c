import { MAX_KEYS_PER_ROOM } from './authority.ts';
import type { Knowledge } from './knowledge.ts';

/** Notes who has been in a room and how many at once. People are counted, not sessions. */
export function recordAttendance({ catalog, keeper }: Knowledge, scope: string, present: ReadonlySet<string>): void {
  for (const id of present) {
    const attended = catalog.ledger.within('attended', scope);
    if (!attended.has(id) && attended.size < MAX_KEYS_PER_ROOM)
      keeper.note({ table: 'attended', scope, id, value: true });
  }
  if (present.size > (catalog.ledger.get('peak', scope, '') ?? 0))
    keeper.note({ table: 'peak', scope, id: '', value: present.size });
}

export function attendanceOf({ catalog }: Knowledge, address: string): { peak: number; total: number } {
  return { peak: catalog.ledger.get('peak', address, '') ?? 0, total: catalog.ledger.within('attended', address).size };
}
