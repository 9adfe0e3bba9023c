import type { Catalog } from '../catalog/catalog.ts';
import type { MarkTables } from '../catalog/mark-tables.ts';
import { hasSpaceFor, isMember } from '../catalog/strangers.ts';
import type { CatalogWriter } from '../catalog/writer.ts';

/** Notes who has been in a room and how many at once. People are counted, not sessions. */
export function recordAttendance(
  catalog: Catalog,
  writer: CatalogWriter,
  scope: string,
  present: ReadonlySet<string>,
): void {
  for (const id of present) {
    if (writer.marks.get('attended', scope, id)) continue;
    const change = { table: 'attended', scope, id, value: true } as const;
    if (hasSpaceFor(writer.marks, change, () => isMember(catalog, id))) writer.note(change);
  }
  if (present.size > (writer.marks.get('peak', scope, '') ?? 0))
    writer.note({ table: 'peak', scope, id: '', value: present.size });
}

export function attendanceOf(marks: MarkTables, address: string): { peak: number; total: number } {
  return { peak: marks.get('peak', address, '') ?? 0, total: marks.within('attended', address).size };
}
