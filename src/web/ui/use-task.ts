import { useState } from 'react';
import type { Problem } from '../problems.ts';
import { useProblem } from './use-outage.ts';

export interface Task {
  busy: boolean;
  problem?: Problem;
  run(work: () => Promise<unknown>): Promise<void>;
}

/** Work that a button starts: one run at a time, with its failure explained. */
export function useTask(): Task {
  const [{ busy, error }, setState] = useState<{ busy: boolean; error?: unknown }>({ busy: false });
  async function run(work: () => Promise<unknown>): Promise<void> {
    if (busy) return;
    setState({ busy: true });
    try {
      await work();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error });
    }
  }
  return { busy, problem: useProblem(error), run };
}
