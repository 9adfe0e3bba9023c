import fc from 'fast-check';
import { describe, type History } from './plots.ts';
import type { Count, Trace } from './run.ts';

type Runner<Setting, Step> = (
  history: History<Setting, Step>,
  count?: Count,
  trace?: Trace,
) => Promise<string | undefined>;

/** Leaves out steps for as long as the history still fails. */
async function shrink<Setting, Step>(
  history: History<Setting, Step>,
  run: Runner<Setting, Step>,
): Promise<History<Setting, Step>> {
  const passes = async (steps: Step[]) => (await run({ ...history, steps })) === undefined;
  const property = fc.asyncProperty(fc.subarray(history.steps), passes);
  const { counterexample } = await fc.check(property, { examples: [[history.steps]], numRuns: 1, seed: history.seed });
  const [steps] = counterexample;
  return steps.length < history.steps.length ? shrink({ ...history, steps }, run) : history;
}

/** A failing history at its shortest, with what the operator answered and logged at each step. */
export async function explain<Setting, Step>(
  failing: History<Setting, Step>,
  run: Runner<Setting, Step>,
): Promise<string> {
  const history = await shrink(failing, run);
  const lines: string[] = [];
  const violation = await run(history, undefined, (line) => lines.push(line));
  return [
    `Seed ${history.seed}, shrunk to ${history.steps.length} steps: ${violation}`,
    `To run it again: SIM_SEED=${history.seed} SIM_RUNS=1 npx vitest run test/simulation`,
    describe({ kind: 'With', ...history.setting }),
    ...lines,
  ].join('\n');
}
