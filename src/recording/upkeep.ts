import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { writtenAt } from '../catalog/record-tables.ts';
import { HOUR } from '../catalog/table.ts';
import { isUnfinished } from './record.ts';
import type { SupervisorParts } from './wiring.ts';
import { unlessMissing, workRoot } from './work-folder.ts';

const RECORDING_ID = /^[0-9a-f]{32}$/;

export function pruneWishes({ catalog, writer }: SupervisorParts): void {
  const { records } = catalog;
  for (const wish of [...records.entries('wish')]) {
    const isOfPastCall = wish.value.call < (records.get('callsEnded', wish.scope, '') ?? 0);
    if (!isOfPastCall || catalog.time.now() - writtenAt(wish) < HOUR) continue;
    const outcome = records.within('outcome', wish.scope).get(wish.id);
    writer.discard(outcome ? [wish, outcome] : [wish]);
  }
}

/** Removes the parts of recordings that were finished elsewhere, or deleted, while this operator was not running. */
export async function removeStrayParts({ catalog, settings }: SupervisorParts): Promise<void> {
  const root = workRoot(settings);
  for (const id of (await readdir(root).catch(unlessMissing)) ?? []) {
    const record = catalog.records.find('recording', id)?.value;
    if (RECORDING_ID.test(id) && !(record && isUnfinished(record)))
      await rm(join(root, id), { recursive: true, force: true });
  }
}
