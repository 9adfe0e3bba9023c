import { expect, onTestFinished, test } from 'vitest';
import { readAll } from '../../../src/nostr/paging.ts';
import { RelaySession } from '../../../src/nostr/relay-session.ts';
import { newKeys, now } from '../../support/keys.ts';
import { startMemoryRelay } from '../../support/relay/relay.ts';

const authors = newKeys(8);
const NOW = now();

/** Reads, from a relay that caps results at 20, one event for each of these ages. */
async function read(ages, filter = {}, maxPages?) {
  const relay = await startMemoryRelay({ limits: { results: 20 } });
  onTestFinished(() => relay.stop());
  relay.add(
    ...ages.map((age, index) => authors[index % 8].sign({ kind: 1, content: String(index), created_at: NOW - age })),
  );
  const session = await RelaySession.open(relay.url);
  const ids = new Set();
  const onPage = (events) => events.map(({ id }) => ids.add(id));
  const complete = await readAll(session, { kinds: [1], ...filter }, { onPage, maxPages });
  return { found: ids.size, complete };
}

const times = (count, age) => Array.from({ length: count }, (_, index) => age(index));

test('pages end in the middle of a second and nothing is missed', async () => {
  expect(await read(times(100, (index) => Math.floor(index / 7)))).toEqual({ found: 100, complete: true });
});

test('a second that holds more than a page is read by narrowing the filter', async () => {
  const filter = { authors: authors.map(({ pubkey }) => pubkey) };
  expect(await read([0, ...times(90, () => 5), 9], filter)).toEqual({ found: 92, complete: true });
});

test('when it cannot be narrowed, older events are still read and the gap is reported', async () => {
  expect(await read([0, ...times(90, () => 5), 9])).toEqual({ found: 22, complete: false });
});

test('running out of pages is reported', async () => {
  expect(
    await read(
      times(100, (index) => index),
      {},
      2,
    ),
  ).toEqual({ found: 39, complete: false });
});
