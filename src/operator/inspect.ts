import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Settings } from '../config/settings.ts';
import { readState } from '../state/open.ts';
import { WatchedCatalog } from './watched-catalog.ts';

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
): Promise<WatchedCatalog> {
  const watched = new WatchedCatalog(settings, log);
  try {
    if (stored) await readState(settings, (record) => watched.writer.merge(record));
  } catch (error) {
    await watched.stop();
    throw error;
  }
  watched.relays.start();
  const deadline = performance.now() + timeoutMs;
  const isBusy = () => watched.relays.all().some(({ watcher }) => watcher.isBusy);
  do await sleep(25);
  while (isBusy() && performance.now() < deadline);
  return watched;
}
