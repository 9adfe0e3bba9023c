import { useEffect, useRef, useState } from 'react';
import { t } from '../i18n/t.ts';
import { explain, type Problem } from '../problems.ts';
import { isOutage, whenServerIsBack } from '../server-watch.ts';

const serverIsBack = (): Problem => ({
  title: t('The connection is back'),
  advice: t('Your last step got no answer while it was lost. Try it again.'),
});

/** For a read: if `error` says that the server cannot be reached, calls `onBack` once it can. */
export function useWhenBack(error: unknown, onBack: () => unknown): void {
  const latest = useRef(onBack);
  latest.current = onBack;
  useEffect(() => (isOutage(error) ? whenServerIsBack(() => latest.current()) : undefined), [error]);
}

/** For an action, which is never repeated unasked: why it failed, in words that stay true when the server is back. */
export function useProblem(error: unknown): Problem | undefined {
  const [outlived, setOutlived] = useState<unknown>();
  useWhenBack(error, () => setOutlived(error));
  if (error === undefined) return undefined;
  return error === outlived ? serverIsBack() : explain(error);
}
