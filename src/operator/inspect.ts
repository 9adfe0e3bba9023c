import type { Logger } from 'pino';
import type { Settings } from '../config/settings.ts';
import { readState } from '../state/open.ts';
import { Knowledge } from './knowledge.ts';

export interface InspectOptions {
  /** Start from what the server has stored (bans, invites, last known events), which is only read. */
  stored: boolean;
  timeoutMs: number;
}

/**
 * What a server with these settings would know, once each relay has been read or has failed. Call `stop` on it.
 * With `stored`, throws StateUnusable or StateUnavailable.
 */
export async function inspect(
  settings: Settings,
  log: Logger,
  { stored, timeoutMs }: InspectOptions,
): Promise<Knowledge> {
  const knowledge = new Knowledge(settings, log);
  try {
    if (stored) await readState(settings, (record) => knowledge.keeper.merge(record));
  } catch (error) {
    await knowledge.stop();
    throw error;
  }
  knowledge.relays.start();
  const deadline = Date.now() + timeoutMs;
  const isBusy = () => knowledge.relays.all().some(({ watcher }) => watcher.isBusy);
  do await knowledge.changes.sleep(25);
  while (isBusy() && Date.now() < deadline);
  return knowledge;
}
