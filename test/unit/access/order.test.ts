import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planRoom } from '../../../src/access/room-plan.ts';
import { deletedAddresses, LatestEvents, rankOf } from '../../../src/nostr/latest-events.ts';
import { addressOf, definitionEvent, deletionEvent, listEvent, roomEvent } from '../../support/events.ts';
import { Key, now } from '../../support/keys.ts';
import { inWords, newCatalog, OPERATOR_URL } from '../world.ts';

const SEED = 30312;
const NOW = now();
const keys = [1, 2, 3, 4].map((byte) => new Key(new Uint8Array(32).fill(byte)));
const [community, ...people] = keys;
const rooms = people.map(({ pubkey }) => `30312:${pubkey}:room`);

// Few dates and few addresses, so that ties and replacements are common.
const createdAt = fc.integer({ min: NOW - 103, max: NOW - 100 });
const expiration = fc.constantFrom(undefined, undefined, NOW - 50, NOW + 9000);
const definition = fc
  .record({
    createdAt,
    operatorUrl: fc.constantFrom(OPERATOR_URL, OPERATOR_URL, OPERATOR_URL, 'https://other.example'),
  })
  .map((options) => definitionEvent(community, options));
const list = fc
  .tuple(fc.constantFrom(community, community, people[0]), fc.subarray(people, { minLength: 1 }), createdAt)
  .map(([author, members, date]) => listEvent(author, members, { createdAt: date }));
const room = fc
  .tuple(
    fc.constantFrom(...people),
    fc.record({ createdAt, expiration, status: fc.constantFrom('open', 'open', 'private', 'closed') }),
  )
  .map(([author, options]) => roomEvent(author, { d: 'room', community, ...options }));
const deletionChoice = fc.record({
  target: fc.nat(),
  impostor: fc.option(fc.constantFrom(...keys), { freq: 2 }),
  by: fc.subarray(['e', 'a'], { minLength: 1 }),
  createdAt,
});

/** A set of events, and the same events shuffled with repeats. */
const twoOrders = fc
  .tuple(
    definition,
    list,
    fc.array(fc.oneof(definition, list, room, room), { minLength: 2, maxLength: 8 }),
    fc.array(deletionChoice, { maxLength: 3 }),
  )
  .map(([first, second, rest, choices]) => {
    const events = [first, second, ...rest];
    const deletions = choices.map(({ target, impostor, ...options }) => {
      const event = events[target % events.length];
      return deletionEvent(impostor ?? keys.find(({ pubkey }) => pubkey === event.pubkey), event, options);
    });
    return [...events, ...deletions];
  })
  .chain((events) =>
    fc.subarray(events).chain((repeats) => {
      const all = [...events, ...repeats];
      return fc.tuple(fc.constant(events), fc.shuffledSubarray(all, { minLength: all.length }));
    }),
  );

function fill(store, events) {
  for (const event of events) {
    if (event.kind !== 5) store.add(event);
    else {
      for (const [name, id] of event.tags) if (name === 'e') store.deleteId(event.pubkey, id);
      for (const address of deletedAddresses(event)) store.deleteAddress(address, event.created_at);
    }
  }
  return store;
}

const ranksIn = (store) => new Map([...store.entries()].map(([address, version]) => [address, rankOf(version)]));

/** The NIPs' rules, applied to the whole set at once. */
function expectedAt(address, events) {
  const versions = events.filter((event) => event.kind !== 5 && addressOf(event) === address);
  const [newest] = versions.sort((one, other) => other.created_at - one.created_at || (one.id < other.id ? -1 : 1));
  const deletes = ({ kind, pubkey, tags, created_at }) =>
    kind === 5 &&
    pubkey === newest.pubkey &&
    tags.some(
      ([name, value]) =>
        (name === 'e' && value === newest.id) || (name === 'a' && value === address && created_at >= newest.created_at),
    );
  const hasExpired = newest.tags.some(([name, time]) => name === 'expiration' && Number(time) <= NOW);
  return hasExpired || events.some(deletes) ? 'ended' : newest.id;
}

function answersOf({ catalog, decide }) {
  return rooms.map((address) => [
    planRoom(catalog, address, NOW).action,
    ...keys.map(({ pubkey }) => inWords(decide({ pubkey, room: { address }, community: community.pubkey }))),
  ]);
}

test('the store holds what the NIPs say, for every order and repetition', () => {
  const property = fc.property(twoOrders, ([events, shuffled]) => {
    const store = fill(new LatestEvents(), shuffled);
    expect(ranksIn(store)).toEqual(ranksIn(fill(new LatestEvents(), events)));
    for (const address of new Set(events.filter(({ kind }) => kind !== 5).map(addressOf))) {
      const held = store.get(address, NOW);
      expect(held.id ?? held).toBe(expectedAt(address, events));
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 300 });
});

test('every change to the store raises the rank that is stored with it', () => {
  const property = fc.property(twoOrders, ([, shuffled]) => {
    const store = new LatestEvents();
    store.listen({
      onVersion: (_address, next, previous) => expect(rankOf(next) > (previous ? rankOf(previous) : '')).toBe(true),
    });
    fill(store, shuffled);
  });
  fc.assert(property, { seed: SEED, numRuns: 100 });
});

test('the decision is the same for every order and repetition', () => {
  const seen = new Set();
  const answersAfter = (events) => {
    const watched = newCatalog();
    fill(watched.catalog.events, events);
    return answersOf({ catalog: watched.catalog, decide: (question) => watched.decisions.decide(question) });
  };
  const property = fc.property(twoOrders, ([events, shuffled]) => {
    const answers = answersAfter(events);
    expect(answersAfter(shuffled)).toEqual(answers);
    for (const answer of answers.flat()) seen.add(answer);
  });
  fc.assert(property, { seed: SEED, numRuns: 300 });
  const reached = [
    'host',
    'speaker',
    'in_lobby',
    'not_a_member',
    'room_not_open',
    'room_not_found',
    'operator_mismatch',
    'destroy',
  ];
  expect([...seen]).toEqual(expect.arrayContaining(reached));
});

test("what the intake lets in admits the same people, once the relay's events have been read again", () => {
  const admittedAfter = (events) => {
    const watched = newCatalog({ AUTHORIZED_COMMUNITIES: community.pubkey });
    // A definition, then its list, then the rooms, then the deletions of those: each may take a reading.
    for (const event of [events, events, events, events].flat()) {
      if (event.kind === 5) watched.intake.offerDeletion(event);
      else watched.intake.offer(event);
    }
    const decisions = rooms.flatMap((address) =>
      keys.map(({ pubkey }) => watched.decisions.decide({ pubkey, room: { address } })),
    );
    return decisions.map(({ role }) => role);
  };
  const property = fc.property(twoOrders, ([events, shuffled]) => {
    expect(admittedAfter(shuffled)).toEqual(admittedAfter(events));
  });
  fc.assert(property, { seed: SEED, numRuns: 200 });
});
