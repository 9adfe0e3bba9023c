import '../../operator/features.ts';
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import type { Settings } from '../../config/settings.ts';
import { WatchedCatalog } from '../../operator/watched-catalog.ts';
import { readState } from '../../state/open.ts';

/** Longer than a relay is given to connect and to answer, so that a silent one has a cause by then. */
const TIMEOUT_MS = 20_000;

/**
 * Runs `work` on what a server with these settings would know, once each relay has been read or has failed. With
 * `stored` it starts from the server's state, which is only read, and throws StateUnusable or StateUnavailable.
 * With `devices` it takes from there only who is who, which says whose versions of a room count.
 */
export async function withCatalog<T>(
  settings: Settings,
  stored: boolean | 'devices',
  work: (watched: WatchedCatalog) => Promise<T>,
): Promise<T> {
  const watched = new WatchedCatalog(settings, pino({ level: 'silent' }));
  try {
    if (stored === 'devices') await readState(settings, (record) => watched.writer.mergeFrom(['device'], record));
    else if (stored) await readState(settings, (record) => watched.writer.merge(record));
    watched.relays.start();
    const deadline = performance.now() + TIMEOUT_MS;
    const isBusy = () => watched.relays.all().some(({ watcher }) => watcher.isBusy);
    do await sleep(25);
    while (isBusy() && performance.now() < deadline);
    return await work(watched);
  } finally {
    await watched.stop();
  }
}
