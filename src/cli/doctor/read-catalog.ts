import { pino } from 'pino';
import type { Settings } from '../../config/settings.ts';
import { inspect } from '../../operator/inspect.ts';
import type { WatchedCatalog } from '../../operator/watched-catalog.ts';

/** Longer than a relay is given to connect and to answer, so that a silent one has a cause by then. */
const TIMEOUT_MS = 20_000;

/** Runs `work` on what the server's own code learns from the relays, on top of what it has stored if `stored`. */
export async function withCatalog<T>(
  settings: Settings,
  stored: boolean,
  work: (watched: WatchedCatalog) => Promise<T>,
): Promise<T> {
  const watched = await inspect(settings, pino({ level: 'silent' }), { stored, timeoutMs: TIMEOUT_MS });
  try {
    return await work(watched);
  } finally {
    await watched.stop();
  }
}
