import { setTimeout as sleep } from 'node:timers/promises';
import type { State } from '../state/state.ts';
import { FLUSH_TIMEOUT_MS } from './captioner/messages.ts';
import type { CaptionsJob } from './captions-job.ts';
import { Lease } from './lease.ts';

/** For another replica to learn that the recording is over, and take the lease. */
const NEWS_MS = 3000;
/** For the last cues to reach the store. */
const MIRROR_MS = 1500;
const ASK_EVERY_MS = 250;

/**
 * Resolves once a room's captioner has passed on all that was said in a recording that has just ended. Every replica
 * calls it. The one with the captioner holds a lease meanwhile, which the others wait for.
 */
export async function lastCues(state: State, recordingId: string, captions: CaptionsJob[]): Promise<void> {
  const flushed = Promise.all(captions.map((job) => job.flush()));
  if (!state.shared || captions.length === 0) return void (await flushed);
  const lease = new Lease(state, `cues:${recordingId}`);
  if (captions.some(({ isHeldHere }) => isHeldHere)) {
    await Promise.all([lease.take(), flushed]);
    await sleep(MIRROR_MS);
  } else {
    const deadline = performance.now() + FLUSH_TIMEOUT_MS + NEWS_MS;
    await sleep(NEWS_MS);
    while (!(await lease.take()) && performance.now() < deadline) await sleep(ASK_EVERY_MS);
  }
  await lease.release();
}
