import { hasSpaceFor } from '../catalog/strangers.ts';
import type { Change } from '../catalog/tables.ts';
import type { CatalogWriter } from '../catalog/writer.ts';
import { Failure } from '../protocol/errors.ts';

/** Throws if these would make a room's table grow past its limit. A moderator has a member's share. */
export function requireSpaceFor(writer: CatalogWriter, changes: Change[], isByMember = () => true): void {
  const excess = changes.find((change) => !hasSpaceFor(writer.records, change, isByMember));
  if (!excess) return;
  const { size } = writer.records.within(excess.table, excess.scope);
  throw new Failure('limit_reached', `This room already has ${size} such entries. Make a new room.`);
}

export async function commitRoomRecords(
  writer: CatalogWriter,
  changes: Change[],
  isByMember?: () => boolean,
): Promise<void> {
  requireSpaceFor(writer, changes, isByMember);
  if (changes.length > 0) await writer.commit(changes);
}
