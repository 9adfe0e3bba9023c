import type { MarkTables } from '../catalog/mark-tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { MAX_KEYS_PER_ROOM } from './room-marks.ts';

/** Notes who has been in a room and how many at once. People are counted, not sessions. */
export function recordAttendance(writer: CatalogWriter, scope: string, present: ReadonlySet<string>): void {
  for (const id of present) {
    const attended = writer.marks.within('attended', scope);
    if (!attended.has(id) && attended.size < MAX_KEYS_PER_ROOM)
      writer.note({ table: 'attended', scope, id, value: true });
  }
  if (present.size > (writer.marks.get('peak', scope, '') ?? 0))
    writer.note({ table: 'peak', scope, id: '', value: present.size });
}

export function attendanceOf(marks: MarkTables, address: string): { peak: number; total: number } {
  return { peak: marks.get('peak', address, '') ?? 0, total: marks.within('attended', address).size };
}
