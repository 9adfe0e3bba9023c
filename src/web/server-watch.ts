import { UsherClient } from '../protocol/client.ts';
import { hasCode } from '../protocol/client-error.ts';
import { sleep } from '../protocol/time.ts';
import { config } from './config.ts';

const ASK_EVERY_MS = 2000;
const PATIENCE_MS = 5000;

const waiting = new Set<() => void>();
let isWatching = false;

/** No answer came from the server, or only a proxy's error. */
export const isOutage = (error: unknown) => hasCode(error, 'unreachable', 'bad_answer') && error.temporary;

/** Unsigned, so that no signer is asked anything while the server is away. */
async function answers(): Promise<boolean> {
  const client = new UsherClient(config.operatorUrl, undefined, { baseUrl: config.basePath, timeoutMs: PATIENCE_MS });
  return client.probe('live').then(
    () => true,
    (error) => !isOutage(error),
  );
}

async function watch(): Promise<void> {
  isWatching = true;
  while (waiting.size > 0) {
    await sleep(ASK_EVERY_MS);
    const askers = [...waiting];
    if (askers.length === 0 || document.hidden || !(await answers())) continue;
    for (const onBack of askers) if (waiting.delete(onBack)) onBack();
  }
  isWatching = false;
}

/** Calls `onBack` once, when the server answers again. All who wait share one request. Returns a way to stop waiting. */
export function whenServerIsBack(onBack: () => void): () => void {
  waiting.add(onBack);
  if (!isWatching) void watch();
  return () => void waiting.delete(onBack);
}
