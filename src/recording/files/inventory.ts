import type { RecordingRecord } from '../record.ts';
import { isRecordingFile, type KeptFile, mediaName, type RecordingFiles } from './files.ts';

export interface Inventory {
  /** The ids of recordings that are ready, and whose file is not there. */
  missing: string[];
  /** Files named like a recording's that belong to none. */
  unknown: KeptFile[];
}

/** Where the state and the files disagree, as after a restore. */
export async function takeInventory(
  files: RecordingFiles,
  recordings: () => Iterable<{ id: string; value: RecordingRecord }>,
): Promise<Inventory> {
  // Asked before and after, so that one made or deleted during the listing is in neither list.
  const before = [...recordings()];
  const kept = await files.list('');
  const after = new Set([...recordings()].map(({ id }) => id));
  const known = new Set([...after, ...before.map(({ id }) => id)]);
  const names = new Set(kept.map(({ name }) => name));
  return {
    missing: before
      .filter(({ id, value }) => after.has(id) && value.status === 'ready' && !names.has(mediaName(id, value.type)))
      .map(({ id }) => id),
    unknown: kept.filter(({ name }) => isRecordingFile(name) && !known.has(name.slice(0, 32))),
  };
}
