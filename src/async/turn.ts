let gathering: Promise<void> | undefined;

/**
 * Resolves for all of this event-loop turn's callers together. Their later steps then run side by side, one step for
 * all before the next, which keeps each step's code and tables in the processor's cache.
 */
export function endOfTurn(): Promise<void> {
  gathering ??= new Promise((resolve) => {
    setImmediate(() => {
      gathering = undefined;
      resolve();
    });
  });
  return gathering;
}
