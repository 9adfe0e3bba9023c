import { useEffect, useRef, useState } from 'react';
import { explain, type Problem, serverIsBack } from '../problems.ts';
import { isOutage, whenServerIsBack } from '../server-watch.ts';

/** For a read: if `error` tells of an outage, calls `onBack` once that is over. */
export function useWhenBack(error: unknown, onBack: () => unknown): void {
  const latest = useRef(onBack);
  latest.current = onBack;
  useEffect(() => (isOutage(error) ? whenServerIsBack(() => latest.current(), error) : undefined), [error]);
}

/** For an action, which is never repeated unasked: why it failed, in words that stay true when the server is back. */
export function useProblem(error: unknown): Problem | undefined {
  const [outlived, setOutlived] = useState<unknown>();
  useWhenBack(error, () => setOutlived(error));
  if (error === undefined) return undefined;
  return error === outlived ? serverIsBack() : explain(error);
}
