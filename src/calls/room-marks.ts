import type { Change } from '../catalog/tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { Failure } from '../protocol/errors.ts';

/** In each of a room's tables, such as its bans, roles, guests and attendance. */
export const MAX_KEYS_PER_ROOM = 10_000;

/** Stores marks, unless that would make a room's table grow past its limit. */
export async function commitRoomMarks(writer: CatalogWriter, changes: Change[]): Promise<void> {
  for (const { table, scope, id } of changes) {
    const held = writer.marks.within(table, scope);
    if (held.size < MAX_KEYS_PER_ROOM || held.has(id)) continue;
    throw new Failure('limit_reached', `This room already has ${MAX_KEYS_PER_ROOM} such entries. Make a new room.`);
  }
  if (changes.length > 0) await writer.commit(changes);
}
