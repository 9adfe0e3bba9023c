import type { Catalog } from '../catalog/catalog.ts';
import type { RecordTables } from '../catalog/record-tables.ts';
import { hasSpaceFor, isMember } from '../catalog/strangers.ts';
import type { CatalogWriter } from '../catalog/writer.ts';

/** Notes who has been in a room and how many at once. People are counted, not sessions. */
export function noteAttendance(
  catalog: Catalog,
  writer: CatalogWriter,
  scope: string,
  present: ReadonlySet<string>,
): void {
  for (const id of present) {
    if (writer.records.get('attended', scope, id)) continue;
    const change = { table: 'attended', scope, id, value: true } as const;
    if (hasSpaceFor(writer.records, change, () => isMember(catalog, id))) writer.note(change);
  }
  if (present.size > (writer.records.get('peak', scope, '') ?? 0))
    writer.note({ table: 'peak', scope, id: '', value: present.size });
}

export function attendanceOf(records: RecordTables, address: string): { peak: number; total: number } {
  return { peak: records.get('peak', address, '') ?? 0, total: records.within('attended', address).size };
}
