import { existsSync } from 'node:fs';
import { StoredCopy } from '../catalog/restoring.ts';
import { readStateLocation } from '../config/load.ts';
import { SettingsReader } from '../config/reader.ts';
import type { NostrEvent } from '../nostr/event.ts';
import { databasePath, readState } from '../state/open.ts';
import { StateUnavailable, StateUnusable } from '../state/state.ts';
import { printNote } from './terminal.ts';

export const RESTORE_COMMAND = 'docker compose exec operator usher community restore';
export const RESTORE_ADVICE = `If a relay has lost its data, put the operator's copy back: ${RESTORE_COMMAND}`;

/** The definitions, lists and rooms in the operator's state, or none where this does not run beside it. */
export async function readStoredEvents(): Promise<NostrEvent[]> {
  const location = readStateLocation(new SettingsReader(), process.cwd());
  if (!location.redisUrl && !existsSync(databasePath(location.dataDir))) return [];
  const { events, writer } = new StoredCopy([]);
  try {
    await readState(location, (record) => writer.mergeFrom(['event'], record));
  } catch (error) {
    if (!(error instanceof StateUnavailable || error instanceof StateUnusable)) throw error;
    printNote(`The operator's state is left out. ${error instanceof StateUnusable ? error.problem : error.message}`);
  }
  return [...events.entries()].flatMap(([, { event }]) => event ?? []);
}
