import { setImmediate as nextTurn } from 'node:timers/promises';

/** Gives `items` in batches, with a turn of the event loop before each, so that a long job holds up nothing else. */
export async function* inSlices<Item>(items: Iterable<Item>, size: number): AsyncGenerator<Item[]> {
  let slice: Item[] = [];
  for (const item of items) {
    if (slice.push(item) < size) continue;
    await nextTurn();
    yield slice;
    slice = [];
  }
  await nextTurn();
  if (slice.length > 0) yield slice;
}
