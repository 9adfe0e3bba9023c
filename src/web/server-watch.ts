import { UsherClient } from '../protocol/client.ts';
import { hasCode, UsherError } from '../protocol/client-error.ts';
import { sleep } from '../protocol/time.ts';
import { config } from './config.ts';

const ASK_EVERY_MS = 2000;
const PATIENCE_MS = 5000;

/** Each with whether it waits for LiveKit too. */
const waiting = new Map<() => void, boolean>();
let isWatching = false;

/** No answer came from the server, or only a proxy's error. */
const isServerAway = (error: unknown) => hasCode(error, 'unreachable', 'bad_answer') && error.temporary;
const areCallsDown = (error: unknown) => hasCode(error, 'livekit_unavailable');

export const isOutage = (error: unknown) => isServerAway(error) || areCallsDown(error);

/** The error that tells of an outage, if there is one now. Unsigned, so that no signer is asked anything. */
export function findOutage(): Promise<UsherError | undefined> {
  const client = new UsherClient(config.operatorUrl, undefined, { baseUrl: config.basePath, timeoutMs: PATIENCE_MS });
  return client.probe('health').then(
    ({ status }) =>
      status === 'ok' ? undefined : new UsherError('livekit_unavailable', 'LiveKit cannot be used.', { status: 503 }),
    (error) => (isServerAway(error) ? error : undefined),
  );
}

async function watch(): Promise<void> {
  isWatching = true;
  while (waiting.size > 0) {
    await sleep(ASK_EVERY_MS);
    const askers = [...waiting];
    if (askers.length === 0 || document.hidden) continue;
    const outage = await findOutage();
    for (const [onBack, needsCalls] of askers) {
      const isOver = needsCalls ? !outage : !isServerAway(outage);
      if (isOver && waiting.delete(onBack)) onBack();
    }
  }
  isWatching = false;
}

/**
 * Calls `onBack` once, when the server answers again, and LiveKit too if `outage` was its fault. All who wait share one
 * request. Returns a way to stop waiting.
 */
export function whenServerIsBack(onBack: () => void, outage?: unknown): () => void {
  waiting.set(onBack, areCallsDown(outage));
  if (!isWatching) void watch();
  return () => void waiting.delete(onBack);
}
