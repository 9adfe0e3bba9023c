import { expect, test } from 'vitest';
import { HostedEvents } from '../../src/community/hosted-events.ts';
import { MemberLedger } from '../../src/community/member-ledger.ts';
import { Members } from '../../src/community/members.ts';
import { LookAlikes } from '../../src/community/people/look-alikes.ts';
import { Names } from '../../src/recording/names.ts';
import { addressOf, definitionEvent, roomEvent } from '../support/events.ts';
import { type Key, newKey, newKeys, now, randomPubkey } from '../support/keys.ts';
import { newCatalog, OPERATOR_URL } from './world.ts';

const key = newKey();
const scope = key.pubkey;

function community() {
  const world = newCatalog({ COMMUNITY_SECRET_KEY: key.nsec });
  const { catalog, writer, changes } = world;
  const events = new HostedEvents(catalog, scope, []);
  const ledger = new MemberLedger(catalog, events, scope);
  const members = new Members({ catalog, community: scope, events }, {});
  const alikes = new LookAlikes(catalog, ledger, members);
  changes.add({ indexes: [ledger, alikes] });
  catalog.events.add(definitionEvent(key, { operatorUrl: OPERATOR_URL }));
  const name = (id: string, value: string | null) => writer.note({ table: 'memberName', scope, id, value });
  function add(called: string | null, status = 'member', id = randomPubkey()) {
    writer.note({ table: 'member', scope, id, value: { status, atMs: Date.now() } });
    name(id, called);
    return id;
  }
  function publishProfile(author: Key, called: string) {
    const event = author.sign({ kind: 0, tags: [], created_at: now(), content: JSON.stringify({ name: called }) });
    writer.note({ table: 'profile', scope: author.pubkey, id: '', value: { createdAt: now(), event } });
  }
  return { world, members, alikes, name, add, publishProfile };
}

test('namesakes are told of each other until one is renamed or removed', () => {
  const { alikes, members, add, name } = community();
  const [anna, other, ben] = [add('Anna'), add('ANN\u0410'), add('Ben')];
  expect(members.among([anna, ben]).map(alikes.marked)).toEqual([
    {
      pubkey: anna,
      name: 'Anna',
      admin: false,
      alike: { pubkey: other, name: 'ANN\u0410', rank: 'member' },
      joined_at: expect.any(Number),
    },
    { pubkey: ben, name: 'Ben', admin: false },
  ]);
  name(other, 'ben');
  expect([alikes.namesakeOf(anna), alikes.namesakeOf(ben)?.pubkey]).toEqual([undefined, other]);
  add('ben', 'removed', other);
  expect(alikes.namesakeOf(ben)).toBeUndefined();
});

test('of several namesakes the community or an admin is named', () => {
  const { alikes, add, name } = community();
  const [first, , admin] = [add('Ada'), add('Ada'), add('Ada', 'admin')];
  expect(alikes.namesakeOf(first)).toMatchObject({ pubkey: admin, rank: 'admin' });
  expect(alikes.namesakeOf(admin)?.rank).toBe('member');
  name(scope, 'A.D.A.');
  expect(alikes.namesakeOf(first)?.rank).toBe('community');
});

test('a request or a guest is like a member, and marks no member', () => {
  const { alikes, add } = community();
  const [anna, waiting, guest] = [add('Anna'), add('anna', 'waiting'), randomPubkey()];
  expect([alikes.namesakeOf(waiting)?.pubkey, alikes.namesakeOf(anna)]).toEqual([anna, undefined]);
  const named = [guest, anna].map((pubkey) => ({ pubkey, name: 'Anna (Host)' }));
  expect(alikes.namesakesOf(named)).toEqual({ [guest]: { pubkey: anna, name: 'Anna', rank: 'member' } });
});

test('a profile counts for someone who has no name here', () => {
  const { alikes, add, name, publishProfile } = community();
  const [admin, other] = [add('Ada', 'admin'), newKey()];
  add(null, 'member', other.pubkey);
  publishProfile(other, 'Ada');
  expect(alikes.namesakeOf(other.pubkey)?.pubkey).toBe(admin);
  name(other.pubkey, 'Mal');
  expect(alikes.namesakeOf(admin)).toBeUndefined();
});

test('in a recording a profile does not replace the name that a member has here, and nobody is an npub', async () => {
  const { world, add, publishProfile } = community();
  const [named, byProfile, nameless] = newKeys(3);
  add('Mal', 'member', named.pubkey);
  for (const one of [byProfile, nameless]) add(null, 'member', one.pubkey);
  publishProfile(named, 'Ada');
  publishProfile(byProfile, 'Ben');
  const room = roomEvent(key, { community: key });
  world.catalog.events.add(room);
  const keys = [named, byProfile, nameless].map(({ pubkey }) => pubkey);
  expect(await new Names(world).of(addressOf(room), keys)).toEqual({
    [byProfile.pubkey]: 'Ben',
    [nameless.pubkey]: `Unnamed #${nameless.pubkey.slice(-6).toUpperCase()}`,
  });
});
