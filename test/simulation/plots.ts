import fc from 'fast-check';

export const STEPS = 40;

export interface History<Setting, Step> {
  seed: number;
  setting: Setting;
  steps: Step[];
}

/** Steps that tend to follow each other, by name, each run with a weight. A name that is no step's stands for any. */
export type Plots = [number, string][];
export type ValueOf<Arbitrary> = Arbitrary extends fc.Arbitrary<infer T> ? T : never;
export type StepOf<Steps> = ValueOf<Steps[keyof Steps]>;

const { constant, constantFrom, record } = fc;

export const weighted = <T>(...choices: [number, fc.Arbitrary<T>][]) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
/** The first value is the usual one. */
export const mostly = <const T>(weight: number, usual: T, ...others: T[]) =>
  constantFrom(...Array<T>(weight).fill(usual), ...others);
export const step = <const Kind extends string, Fields>(
  kind: Kind,
  fields: { [K in keyof Fields]: fc.Arbitrary<Fields[K]> },
) => record<Fields>(fields).map((values) => ({ kind, ...values }));

/** Two take twice as long. */
export const replicas = mostly(7, 1, 2);

export const sample = <T>(seed: number, arbitrary: fc.Arbitrary<T>, numRuns: number) =>
  fc.sample(arbitrary, { seed, numRuns, unbiased: true });

/** One of the plots. Any of its steps may be left out, and others come between. */
export function episodeOf<Step>(steps: Record<string, fc.Arbitrary<Step>>, plots: Plots): fc.Arbitrary<Step[][]> {
  const any = fc.oneof(...Object.values(steps));
  const beat = (name: string) => {
    const planned = steps[name] ?? any;
    return weighted<Step[]>([16, fc.tuple(planned)], [3, fc.tuple(any, planned)], [1, constant([])]);
  };
  return weighted(
    ...plots.map(([weight, plot]): [number, fc.Arbitrary<Step[][]>] => [
      weight,
      fc.tuple(...plot.split(' ').map(beat)),
    ]),
  );
}

/** Episodes in a row, with each step's remedy a few steps after it. */
export function stepsOf<Step>(
  seed: number,
  episode: fc.Arbitrary<Step[][]>,
  remedyFor: (step: Step) => Step | undefined,
): Step[] {
  const steps = sample(seed, episode, STEPS).flat().flat();
  for (const [index, delay] of sample(seed, fc.integer({ min: 4, max: 10 }), STEPS).entries()) {
    const remedy = steps[index] && remedyFor(steps[index]);
    if (remedy) steps.splice(index + delay, 0, remedy);
  }
  return steps.slice(0, STEPS);
}

const USUAL = [
  'to=both',
  'how=pushed',
  'webhook=sent',
  'invite=none',
  'until=undefined',
  'admin=undefined',
  'uses=undefined',
  'room=group',
  'on=oldest',
  'naming=oldest',
  'replace=false',
];

export function describe({ kind, ...fields }: { kind: string }): string {
  const words = Object.entries(fields).map(([name, value]) => `${name}=${value}`);
  return [kind, ...words.filter((word) => !USUAL.includes(word))].join(' ');
}
