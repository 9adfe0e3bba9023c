import { useState } from 'react';
import { explain, type Problem } from '../problems.ts';

export interface Task {
  busy: boolean;
  problem?: Problem;
  run(work: () => Promise<unknown>): Promise<void>;
}

/** Work that a button starts: one run at a time, with its failure explained. */
export function useTask(): Task {
  const [state, setState] = useState<Omit<Task, 'run'>>({ busy: false });
  async function run(work: () => Promise<unknown>): Promise<void> {
    if (state.busy) return;
    setState({ busy: true });
    try {
      await work();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, problem: explain(error) });
    }
  }
  return { ...state, run };
}
