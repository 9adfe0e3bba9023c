import fc from 'fast-check';
import { npubEncode } from 'nostr-tools/nip19';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { HostedEvents } from '../../src/community/hosted-events.ts';
import { MemberDirectory } from '../../src/community/member-directory.ts';
import { MemberLedger } from '../../src/community/member-ledger.ts';
import { Members } from '../../src/community/members.ts';
import { MemberDetails } from '../../src/community/people/details.ts';
import { Devices } from '../../src/community/people/devices.ts';
import { LastUsed } from '../../src/community/people/last-used.ts';
import { shortKey, tagOf } from '../../src/protocol/keys.ts';
import type { MemberQuery } from '../../src/protocol/types.ts';
import { addressOf, definitionEvent, listEvent, roomEvent } from '../support/events.ts';
import { newKey, now, randomPubkey } from '../support/keys.ts';
import { newCatalog, OPERATOR_URL } from './world.ts';

const key = newKey();
const definition = definitionEvent(key, { operatorUrl: OPERATOR_URL });

/** A hosted community whose records and lists go straight into the catalog. */
function community() {
  const { catalog, writer, changes } = newCatalog({ COMMUNITY_SECRET_KEY: key.nsec });
  const events = new HostedEvents(catalog, key.pubkey, []);
  const parts = { catalog, writer, community: key.pubkey, events, log: pino({ level: 'silent' }) };
  const members = new Members(parts, { update: async () => {} });
  const people = { ...parts, members, ledger: new MemberLedger(catalog, events, key.pubkey) };
  const [devices, details] = [new Devices(people), new MemberDetails(catalog, key.pubkey)];
  const lastUsed = new LastUsed({ readDocuments: async () => [] }, () => true);
  const directory = new MemberDirectory({ ...people, devices, details, lastUsed });
  changes.add({ indexes: [directory.index] });
  catalog.events.add(definition);
  let createdAt = now() - 1000;
  const name = (id: string, value: string | null) => writer.note({ table: 'memberName', scope: key.pubkey, id, value });
  const settle = (id: string, status: string) =>
    writer.note({ table: 'member', scope: key.pubkey, id, value: { status, atMs: Date.now() } });
  const page = (query: MemberQuery = {}, by = key.pubkey) => directory.page(by, query);
  return {
    catalog,
    writer,
    directory,
    name,
    settle,
    page,
    add(called: string | null, status = 'member', id = randomPubkey()) {
      settle(id, status);
      name(id, called);
      return id;
    },
    list(keys: string[], options = {}) {
      const event = listEvent(key, keys, { createdAt: ++createdAt, ...options });
      catalog.events.add(event);
      return addressOf(event);
    },
    names: async (query: MemberQuery = {}) => (await page(query)).members.map((member) => member.name),
    async *pages(query: MemberQuery) {
      for (let after: string | null | undefined; after !== null; ) {
        const { members, next } = await page({ ...query, after });
        yield members;
        after = next;
      }
    },
  };
}

test('a page has admins first, then names whatever their case or accents, then the nameless', async () => {
  const { add, names, page } = community();
  for (const name of [null, 'Zoë', 'émile', 'Fay', 'ben']) add(name);
  add(null, 'admin');
  add('Yan', 'admin');
  add('Waits', 'waiting');
  add('Gone', 'removed');
  expect(await names()).toEqual(['Yan', null, 'ben', 'émile', 'Fay', 'Zoë', null]);
  expect(await page({ limit: 7 })).toMatchObject({ next: null, total: 7, counts: { members: 7, admins: 2 } });
  expect(await page({ unnamed: true })).toMatchObject({ members: [{ admin: true }, { admin: false }], total: 2 });
});

test('a search finds part of a name, and a key whole, begun or shortened', async () => {
  const { add, names, page } = community();
  const zoe = add('Zoë Adler');
  const npub = npubEncode(zoe);
  add(npub);
  add('Ben 2');
  const keyForms = [
    zoe,
    zoe.toUpperCase(),
    zoe.slice(0, 8),
    npub,
    npub.slice(0, 11),
    npub.slice(0, -1),
    shortKey(zoe),
    tagOf(zoe),
  ];
  for (const search of ['zoe a', ' ADLER ', ...keyForms])
    expect(await names({ search }), search).toEqual(['Zoë Adler']);
  expect(await names({ search: `${npub.slice(0, 9)}…qqqqqqqq` })).toEqual([]);
  expect(await page({ search: 'npub1', limit: 1 })).toMatchObject({ total: 3 });
  expect(await page({ search: 'n 2' })).toMatchObject({ total: 1, counts: { members: 3 } });
});

test('a member finds nobody who waits or has left, and is shown no rooms', async () => {
  const { add, catalog, page } = community();
  const author = newKey();
  add('Ada', 'member', author.pubkey);
  const room = roomEvent(author, { community: key, title: 'Openings' });
  catalog.events.add(room);
  for (const search of [add('Waits', 'waiting'), add('Gone', 'removed'), 'Waits', 'Gone', 'Openings', key.pubkey]) {
    expect(await page({ search }, author.pubkey)).toMatchObject({ members: [], total: 0 });
  }
  expect((await page({}, author.pubkey)).members).toEqual([{ pubkey: author.pubkey, name: 'Ada', admin: false }]);
  expect((await page()).members[0].rooms).toEqual([{ room: addressOf(room), title: 'Openings' }]);
});

test('someone who is removed while their page is being found gets none', async () => {
  const { add, settle, page } = community();
  const reader = add('Ada');
  const answer = page({}, reader);
  settle(reader, 'removed');
  await expect(answer).rejects.toMatchObject({ code: 'not_a_member' });
});

test('a cursor outlasts the member whom it names, and one that is damaged is refused', async () => {
  const { add, settle, page, names } = community();
  const [, ben] = ['Ada', '🙂'.repeat(64), '🙃'].map((name) => add(name));
  const after = (await page({ limit: 2 })).next;
  settle(ben, 'removed');
  add('Abe');
  expect(await names({ after })).toEqual(['🙃']);
  for (const damaged of ['2', ben, `${after}!`, after.slice(1)]) {
    await expect(page({ after: damaged })).rejects.toMatchObject({ code: 'bad_request' });
  }
});

test('those whom only a list names go when it expires', async () => {
  onTestFinished(() => void vi.useRealTimers());
  vi.useFakeTimers({ toFake: ['Date'] });
  const { list, page } = community();
  list([randomPubkey(), randomPubkey()], { tags: [['expiration', String(now() + 60)]] });
  expect((await page()).total).toBe(2);
  vi.setSystemTime(Date.now() + 61_000);
  expect((await page()).total).toBe(0);
});

test('changes that come while the index is being made, or too many to note, are all in the next page', async () => {
  const { add, name, settle, page, pages } = community();
  const first = Array.from({ length: 2000 }, (_, number) => add(`Member ${number}`));
  const making = page();
  for (const id of first.slice(0, 5)) {
    await new Promise(setImmediate);
    settle(id, 'removed');
    name(add('New'), 'Renamed');
  }
  await making;
  expect([(await page()).total, (await page({ search: 'renamed' })).total]).toEqual([2000, 5]);
  for (let count = 0; count < 5001; count++) add(null);
  const seen = new Set();
  for await (const members of pages({ limit: 500 })) for (const { pubkey } of members) seen.add(pubkey);
  expect(seen.size).toBe(7001);
});

test('under any changes, paging gives those who stay once each, and afterwards the whole list', async () => {
  const keys = Array.from({ length: 12 }, (_, number) => number.toString(16).repeat(64));
  const anyKey = fc.constantFrom(...keys);
  const change = fc.oneof(
    fc.record({ id: anyKey, status: fc.constantFrom('member', 'admin', 'removed', 'waiting', 'as_listed') }),
    fc.record({ id: anyKey, called: fc.constantFrom('Ada', 'ada', 'Ben', 'ﷺ'.repeat(60), null) }),
    fc.record({ id: anyKey, forgotten: fc.constant(true) }),
    fc.record({ listed: fc.subarray(keys) }),
  );
  const rounds = fc.array(fc.array(change, { maxLength: 6 }), { minLength: 2, maxLength: 6 });
  const property = fc.asyncProperty(rounds, fc.integer({ min: 1, max: 4 }), async ([start, ...later], limit) => {
    const { catalog, writer, directory, name, settle, list, page, pages } = community();
    const apply = ({ id, status, called, forgotten, listed }) => {
      if (listed) list(listed);
      else if (status) settle(id, status);
      else if (!forgotten) name(id, called);
      else writer.discard([...catalog.records.within('member', key.pubkey).values()].filter((word) => word.id === id));
    };
    const whole = async () => (await directory.all(key.pubkey)).map((member) => JSON.stringify(member));
    list(keys.slice(0, 8));
    start.forEach(apply);
    let unchanged = await whole();
    const seen = [];
    for await (const members of pages({ limit })) {
      seen.push(...members.map((member) => JSON.stringify(member)));
      later.shift()?.forEach(apply);
      const present = await whole();
      unchanged = unchanged.filter((member) => present.includes(member));
    }
    expect(seen.filter((member) => unchanged.includes(member)).sort()).toEqual(unchanged.sort());
    const [{ members, total }, all] = [await page(), await whole()];
    expect([members.map((member) => JSON.stringify(member)).sort(), total]).toEqual([all.sort(), all.length]);
  });
  await fc.assert(property, { seed: 22, numRuns: 60 });
});
