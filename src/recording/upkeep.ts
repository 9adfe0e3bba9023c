import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { currentCall } from '../access/call.ts';
import { writtenAt } from '../catalog/mark-tables.ts';
import { isUnfinished } from '../catalog/recording-tables.ts';
import { nowSeconds } from '../nostr/event.ts';
import type { SupervisorParts } from './wiring.ts';
import { unlessMissing, workRoot } from './work-folder.ts';

const HOUR = 3600;
const RECORDING_ID = /^[0-9a-f]{32}$/;

/** A private room's recordings are also for those who came to that call after they were made. */
export function admitLatecomer({ catalog, writer }: SupervisorParts, address: string, call: number, key: string): void {
  const { startedAt } = currentCall(catalog, address, nowSeconds());
  for (const { scope, id, value } of [...catalog.marks.within('recording', address).values()]) {
    // Calls are numbered afresh in a room that was once forgotten.
    const isOfThisCall = value.call === call && startedAt !== undefined && startedAt <= value.startedAt + 60;
    if (!isOfThisCall || isUnfinished(value) || value.people.includes(key)) continue;
    writer.note({ table: 'recording', scope, id, value: { ...value, people: [...value.people, key] } });
  }
}

export function pruneWishes({ catalog, writer }: SupervisorParts): void {
  const { marks } = catalog;
  for (const wish of [...marks.entries('wish')]) {
    const isOfPastCall = wish.value.call < (marks.get('callsEnded', wish.scope, '') ?? 0);
    if (!isOfPastCall || catalog.time.now() - writtenAt(wish) < HOUR) continue;
    const outcome = marks.within('outcome', wish.scope).get(wish.id);
    writer.discard(outcome ? [wish, outcome] : [wish]);
  }
}

/** Removes the parts of recordings that were finished elsewhere, or deleted, while this operator was not running. */
export async function removeStrayParts({ catalog, settings }: SupervisorParts): Promise<void> {
  const root = workRoot(settings);
  for (const id of (await readdir(root).catch(unlessMissing)) ?? []) {
    const mark = catalog.marks.find('recording', id)?.value;
    if (RECORDING_ID.test(id) && !(mark && isUnfinished(mark)))
      await rm(join(root, id), { recursive: true, force: true });
  }
}
