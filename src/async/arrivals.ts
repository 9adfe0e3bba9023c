/** Work that can wait still gets a turn this often. */
const MAX_WAIT_MS = 20;

let arrivals = 0;

/** Call it for each new connection. */
export function noteArrival(): void {
  arrivals++;
}

/**
 * Resolves after a turn of the event loop in which no connection came. Node accepts only one in each turn, so while
 * they queue, anything that makes a turn longer makes each newcomer wait that much for all who are ahead.
 */
export async function afterArrivals(): Promise<void> {
  const giveUpAt = performance.now() + MAX_WAIT_MS;
  for (let before = -1; before !== arrivals && performance.now() < giveUpAt; ) {
    before = arrivals;
    await new Promise((resolve) => setImmediate(resolve));
  }
}
