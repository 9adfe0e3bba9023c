import { useRef, useState } from 'react';
import { useProblem } from './use-outage.ts';

/** Work that several buttons start, done in the order pressed. A button is busy from its press until its work is done. */
export function useTaskQueue<Name>() {
  const [pending, setPending] = useState<Name[]>([]);
  const [error, setError] = useState<unknown>();
  const last = useRef<Promise<unknown>>(Promise.resolve());
  const isBusy = (name: Name) => pending.includes(name);

  function run(name: Name, work: () => Promise<unknown>): void {
    if (isBusy(name)) return;
    setError(undefined);
    setPending((names) => [...names, name]);
    last.current = last.current
      .then(work)
      .catch(setError)
      .then(() => setPending((names) => names.filter((other) => other !== name)));
  }

  return { isBusy, problem: useProblem(error), run };
}
