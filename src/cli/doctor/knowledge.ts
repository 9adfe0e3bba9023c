import { pino } from 'pino';
import type { Settings } from '../../config/settings.ts';
import { inspect } from '../../operator/inspect.ts';
import type { Knowledge } from '../../operator/knowledge.ts';

/** Longer than a relay is given to connect and to answer, so that a silent one has a cause by then. */
const TIMEOUT_MS = 20_000;

/** Runs `work` on what the server's own code learns from the relays, on top of what it has stored if `stored`. */
export async function withKnowledge<T>(
  settings: Settings,
  stored: boolean,
  work: (knowledge: Knowledge) => Promise<T>,
): Promise<T> {
  const knowledge = await inspect(settings, pino({ level: 'silent' }), { stored, timeoutMs: TIMEOUT_MS });
  try {
    return await work(knowledge);
  } finally {
    await knowledge.stop();
  }
}
