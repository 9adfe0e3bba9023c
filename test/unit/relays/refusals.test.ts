import { expect, onTestFinished, test } from 'vitest';
import { requireNewest } from '../../../src/cli/overwrite-guard.ts';
import { RelaySet } from '../../../src/cli/relay-set.ts';
import { readAll } from '../../../src/nostr/paging.ts';
import { RelaySession } from '../../../src/nostr/relay-session.ts';
import { addressOf, definitionEvent, deletionEvent, listEvent, roomEvent } from '../../support/events.ts';
import { newKey, newKeys, now, randomPubkey } from '../../support/keys.ts';
import { STRICTEST_LIMITS } from '../../support/relay/options.ts';
import { startMemoryRelay } from '../../support/relay/relay.ts';
import { newCatalog, OPERATOR_URL } from '../world.ts';

const names = (filters, text) => JSON.stringify(filters).includes(text);

/** A community with a room for each `d`, on a relay that goes on serving what was deleted. */
async function community(ds, options = {}) {
  const relay = await startMemoryRelay({ ignoreDeletions: true, ...options });
  onTestFinished(() => relay.stop());
  const key = newKey();
  const authors = newKeys(ds.length);
  const rooms = ds.map((d, index) => roomEvent(authors[index], { community: key, d, createdAt: now() - 60 }));
  relay.add(definitionEvent(key, { operatorUrl: OPERATOR_URL }), listEvent(key, authors), ...rooms);
  const addresses = rooms.map(addressOf);
  return {
    relay,
    key,
    authors,
    rooms,
    addresses,
    deletion: (index, by = 'a') => deletionEvent(authors[index], rooms[index], { by: [by] }),
    watch(inCall = []) {
      const calls = { roomsInCall: () => inCall, isInLiveKit: () => false, onPresence: (event) => hands.push(event) };
      const hands = [];
      const env = { NOSTR_RELAYS: relay.url, AUTHORIZED_COMMUNITIES: key.pubkey, REAPER_INTERVAL: '1' };
      const watched = newCatalog(env, { calls });
      watched.relays.start();
      const stateOf = (address) => {
        const event = watched.catalog.event(address, now());
        return typeof event === 'object' ? 'held' : event;
      };
      return { ...watched, hands, watcher: watched.relays.all()[0].watcher, states: () => addresses.map(stateOf) };
    },
  };
}

const presence = (key, address) =>
  key.sign({
    kind: 10312,
    tags: [
      ['a', address],
      ['hand', '1'],
    ],
  });

test('a long d is never put in a filter, and every deletion is found, its own included', async () => {
  const ds = ['x'.repeat(200), 'é'.repeat(200), 'deleted', 'open'];
  const { relay, deletion, watch } = await community(ds, { limits: STRICTEST_LIMITS });
  relay.add(deletion(0), deletion(1), deletion(2));
  const { states, watcher } = watch();
  await expect.poll(() => watcher.hasBeenRead).toBe(true);
  expect(states()).toEqual(['ended', 'ended', 'ended', 'held']);
  expect(relay.violations).toEqual([]);
});

test('a room with a long d is looked up by it', async () => {
  const { relay, key, watch } = await community([], { limits: STRICTEST_LIMITS });
  const { relays, catalog, watcher } = watch();
  await expect.poll(() => watcher.hasBeenRead).toBe(true);
  const d = 'x'.repeat(300);
  const room = roomEvent(key, { community: key, d });
  relay.addQuietly(room);
  expect(await relays.lookUp({ community: key.pubkey, d })).toBe(true);
  expect([[...catalog.rooms], relay.violations]).toEqual([[addressOf(room)], []]);
});

test.each([
  ['too long', 'x'.repeat(200), { limits: STRICTEST_LIMITS }],
  ['refused', 'spoilt', { refuseRequest: (filters) => (names(filters, 'spoilt') ? 'blocked: no' : undefined) }],
  ['refused with a NOTICE', 'x'.repeat(120), { limits: { tagValueBytes: 100 } }],
])(
  'a call whose address is %s does not stop hands being heard in another',
  async (_, d, options) => {
    const { relay, authors, addresses, watch } = await community([d, 'other'], options);
    const { hands, watcher } = watch(addresses);
    const hand = presence(authors[1], addresses[1]);
    await expect
      .poll(() => relay.subscriptions.some(({ filters }) => filters[0].limit > 0 && filters[0].kinds[0] === 10312), {
        timeout: 40_000,
      })
      .toBe(true);
    relay.add(hand);
    await expect.poll(() => hands.map(({ id }) => id)).toContain(hand.id);
    await expect.poll(() => [watcher.hasBeenRead, watcher.problem], { timeout: 40_000 }).toEqual([true, undefined]);
  },
  90_000,
);

test("a refused address hides nobody's deletion", async () => {
  const refuseRequest = (filters) => (names(filters, 'spoilt') ? 'ERROR: bad req: filter item too large' : undefined);
  const { relay, deletion, watch } = await community(['spoilt', 'by-address', 'by-id', 'open'], { refuseRequest });
  relay.add(deletion(0), deletion(1), deletion(2, 'e'));
  const { states, watcher } = watch();
  await expect.poll(() => watcher.hasBeenRead).toBe(true);
  expect(states()).toEqual(['ended', 'ended', 'ended', 'held']);
});

test("a refused author hides no other's deletion or absence, and is not taken for absent", async () => {
  const { relay, authors, rooms, addresses, deletion, watch } = await community(['refused', 'deleted', 'dropped']);
  const { states, watcher, relays, catalog } = watch();
  await expect.poll(() => watcher.hasBeenRead).toBe(true);
  relay.options.refuseRequest = (filters) => (names(filters, authors[0].pubkey) ? 'blocked: banned key' : undefined);
  relay.remove(rooms[0], rooms[2]);
  relay.addQuietly(deletion(1));
  await expect
    .poll(() => {
      relays.startSweep();
      return [states()[1], catalog.isGone(addresses[2])];
    })
    .toEqual(['ended', true]);
  expect(catalog.isGone(addresses[0])).toBe(false);
  expect(await relays.lookUp({ address: addresses[0] })).toBe(false);
  expect(watcher.problem).toBe('refused the request');
});

test.each([
  ['300 with a NOTICE', { limits: { highestLimit: 300 } }],
  [
    '100 with CLOSED',
    { refuseRequest: (filters) => (filters.some(({ limit }) => limit > 100) ? 'invalid' : undefined) },
  ],
])('a relay that refuses a limit above %s is read and listened to', async (_, options) => {
  const { relay, addresses, deletion, watch } = await community(['deleted', 'open'], options);
  relay.add(deletion(0));
  const { states, watcher } = watch(addresses);
  await expect.poll(() => [watcher.hasBeenRead, watcher.problem]).toEqual([true, undefined]);
  expect(states()).toEqual(['ended', 'held']);
  relay.add(deletion(1));
  await expect.poll(states).toEqual(['ended', 'ended']);
});

async function connect(options) {
  const relay = await startMemoryRelay(options);
  onTestFinished(() => relay.stop());
  return { relay, session: await RelaySession.open(relay.url) };
}

const manyAuthors = { kinds: [1], authors: Array.from({ length: 500 }, randomPubkey) };

test.each([
  ['everything', 'restricted: members only', 2],
  ['for the time being', 'rate-limited: slow down', 1],
])('a relay that refuses %s is not asked value by value', async (_, reason, requests) => {
  const { relay, session } = await connect({ refuseRequest: () => reason });
  await expect(readAll(session, manyAuthors, { onPage() {} })).rejects.toMatchObject({ detail: reason });
  expect(relay.requests).toHaveLength(requests);
});

test('an error in a NOTICE, followed by an empty answer, is not an answer', async () => {
  const { session } = await connect({ refuseRequest: (_, client) => void client.send('NOTICE', 'error: database') });
  await expect(session.query({ kinds: [1] })).rejects.toMatchObject({ kind: 'request_refused' });
});

test('a greeting in a NOTICE refuses nothing', async () => {
  const { session } = await connect({ refuseRequest: (_, client) => void client.send('NOTICE', 'Welcome!') });
  expect((await session.query({ kinds: [1] })).events).toEqual([]);
});

test('the commands read past a long d and a low limit', async () => {
  const limits = { ...STRICTEST_LIMITS, highestLimit: 300 };
  const { relay, addresses, deletion } = await community(['x'.repeat(200), 'deleted', 'open'], { limits });
  relay.add(deletion(0), deletion(1));
  await RelaySet.use([relay.url], undefined, async (relays) => {
    await relays.readAddresses(addresses);
    requireNewest(relays, undefined, addresses, {});
    expect(addresses.map((address) => relays.event(address) !== undefined)).toEqual([false, false, true]);
  });
});

test('the commands read past a refused author, and change nothing on what is left', async () => {
  const { relay, authors, addresses } = await community(['refused', 'open']);
  relay.options.refuseRequest = (filters) => (names(filters, authors[0].pubkey) ? 'blocked: banned key' : undefined);
  await RelaySet.use([relay.url], undefined, async (relays) => {
    await relays.readAddresses(addresses);
    expect(addresses.map((address) => relays.event(address) !== undefined)).toEqual([false, true]);
    expect(() => requireNewest(relays, undefined, addresses, {})).toThrow('Nothing was changed');
    await expect(relays.readAddresses([addresses[0]])).rejects.toThrow('No relay could be read');
  });
});

test('old deletions found on a first read keep to the limit, and still delete what is read with them', async () => {
  const { relay, key, watch } = await community([]);
  const rooms = Array.from({ length: 20 }, () => roomEvent(key, { community: key }));
  const others = () => Array.from({ length: 899 }, () => ['e', randomPubkey()]);
  relay.add(...rooms, ...rooms.map(({ id }) => key.sign({ kind: 5, tags: [['e', id], ...others()] })));
  const { catalog, watcher } = watch();
  await expect.poll(() => watcher.hasBeenRead).toBe(true);
  expect(catalog.records.within('earlyDeletion', key.pubkey).size).toBe(200);
  expect(rooms.map((room) => catalog.event(addressOf(room), now()))).toEqual(rooms.map(() => 'ended'));
});
