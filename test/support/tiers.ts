/** `npm test` leaves out the tests that are tagged `long`. `npm run test:all`, and Vitest by itself, run them too. */
export const RUNS_LONG_TESTS = process.env.TEST_LONG !== 'no';

/** The cases of a suite that is run for each of several parts. `npm test` takes only the first. */
export const matrix = <T>(cases: readonly T[]) => (RUNS_LONG_TESTS ? cases : cases.slice(0, 1));
