import { useEffect, useRef } from 'react';
import { sleep } from '../protocol/time.ts';
import type { Outage, Problem } from './problems.ts';
import { publicApi } from './session.ts';

const PROBE_MS = 3000;

/** What is down now, if anything. The probe takes no signature, so it troubles no signer. */
export function findOutage(signal?: AbortSignal): Promise<Outage | undefined> {
  return publicApi.probe('health', { signal }).then(
    ({ status }) => (status === 'ok' ? undefined : 'calls'),
    () => 'server',
  );
}

/** True once the outage is over, and false if the signal comes first. */
async function outlast(outage: Outage, signal: AbortSignal): Promise<boolean> {
  for (;;) {
    await sleep(PROBE_MS);
    const found = await findOutage(signal);
    if (signal.aborted) return false;
    if (found !== 'server' && found !== outage) return true;
  }
}

/** Calls `onOver` when the outage that the problem tells of has ended. Pass the same object at each render. */
export function useOutageEnd(problem: Pick<Problem, 'outage'> | undefined, onOver: () => void): void {
  const latest = useRef(onOver);
  latest.current = onOver;
  useEffect(() => {
    if (!problem?.outage) return undefined;
    const watching = new AbortController();
    void outlast(problem.outage, watching.signal).then((isOver) => isOver && latest.current());
    return () => watching.abort();
  }, [problem]);
}
