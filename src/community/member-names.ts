import type { RecordTables } from '../catalog/record-tables.ts';
import { cleanName } from '../protocol/display-name.ts';

/** The name that a person has in the community, fit to be shown. */
export function memberNameOf(records: RecordTables, community: string, person: string): string | null {
  return cleanName(records.get('memberName', community, person)) ?? null;
}
