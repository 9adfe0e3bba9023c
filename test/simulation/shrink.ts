import fc from 'fast-check';
import { describe, type History } from './history.ts';
import { runHistory } from './run.ts';

/** Leaves out steps for as long as the history still fails. */
async function shrink(history: History): Promise<History> {
  const passes = async (steps: History['steps']) => (await runHistory({ ...history, steps })) === undefined;
  const property = fc.asyncProperty(fc.subarray(history.steps), passes);
  const { counterexample } = await fc.check(property, { examples: [[history.steps]], numRuns: 1, seed: history.seed });
  const [steps] = counterexample;
  return steps.length < history.steps.length ? shrink({ ...history, steps }) : history;
}

/** A failing history at its shortest, with what the operator answered and logged at each step. */
export async function explain(failing: History): Promise<string> {
  const history = await shrink(failing);
  const lines: string[] = [];
  const violation = await runHistory(history, undefined, (line) => lines.push(line));
  return [
    `Seed ${history.seed}, shrunk to ${history.steps.length} steps: ${violation}`,
    `To run it again: SIM_SEED=${history.seed} SIM_RUNS=1 npx vitest run test/simulation`,
    describe({ kind: 'With', ...history.setting }),
    ...lines,
  ].join('\n');
}
