import { useRef, useState } from 'react';
import { explain, type Problem } from '../problems.ts';

/** Work that several buttons start, done in the order pressed. A button is busy from its press until its work is done. */
export function useTaskQueue<Name>() {
  const [pending, setPending] = useState<Name[]>([]);
  const [problem, setProblem] = useState<Problem>();
  const last = useRef<Promise<unknown>>(Promise.resolve());
  const isBusy = (name: Name) => pending.includes(name);

  function run(name: Name, work: () => Promise<unknown>): void {
    if (isBusy(name)) return;
    setProblem(undefined);
    setPending((names) => [...names, name]);
    last.current = last.current
      .then(work)
      .catch((error) => setProblem(explain(error)))
      .then(() => setPending((names) => names.filter((other) => other !== name)));
  }

  return { isBusy, problem, run };
}
