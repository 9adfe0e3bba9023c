import { expect, onTestFinished, test, vi } from 'vitest';
import { addressOf, roomEvent } from '../support/events.ts';
import { newKey, randomPubkey } from '../support/keys.ts';
import { hostedInMemory } from './in-memory.ts';

const inAnHour = () => Math.floor(Date.now() / 1000) + 3600;

function community() {
  const key = newKey();
  const { hosted, catalog, writer } = hostedInMemory(key);
  const owner = key.pubkey;
  hosted.publisher.onSynced();
  onTestFinished(() => vi.useRealTimers());
  const club = {
    ...hosted,
    owner,
    writer,
    link: (options = {}, by = owner) => hosted.invites.create(by, options),
    waysOf: (pubkey) => hosted.waysBack.of(owner, pubkey).map(({ id, came_by }) => [id, came_by]),
    isRevoked: (room, id) => writer.records.get('inviteRevoked', room, id) === true,
    async add(options = {}) {
      const member = newKey();
      await hosted.members.put(owner, { pubkey: member.pubkey, ...options });
      await hosted.publisher.update();
      return member;
    },
    room(author, home = key) {
      const event = roomEvent(author, { community: home, title: 'Board' });
      catalog.events.add(event);
      return addressOf(event);
    },
    guestLink(scope, id, terms = {}) {
      const value = { createdBy: owner, createdAtMs: Date.now(), community: owner, expiresAt: inAnHour(), ...terms };
      writer.note({ table: 'invite', scope, id, value });
    },
  };
  return club;
}

test('every open link for many is listed, and each that they came by is first', async () => {
  const club = community();
  const [unused, first, asking] = [await club.link(), await club.link({ uses: 5 }), await club.link({ approve: true })];
  const kim = randomPubkey();
  await club.invites.join(kim, first.code, 'Kim');
  await club.invites.join(randomPubkey(), asking.code, 'Lee');
  await club.removals.remove(kim, kim);
  vi.setSystemTime(Date.now() + 10);
  const second = await club.link();
  await club.invites.join(kim, second.code, 'Kim');
  await club.members.put(club.owner, { pubkey: kim, admin: true });
  await club.link({}, kim);
  await club.link({ uses: 1 });
  await club.invites.revoke(club.owner, (await club.link()).id);

  expect(club.waysOf(kim)).toEqual([
    [first.id, true],
    [second.id, true],
    [unused.id, false],
    [asking.id, false],
  ]);
  expect(club.waysBack.of(club.owner, kim).map(({ waiting }) => waiting)).toEqual([undefined, undefined, undefined, 1]);
});

test('someone who has gone saw no later link, and a stranger saw none', async () => {
  const club = community();
  const [{ pubkey }, before] = [await club.add(), await club.link()];
  await club.removals.remove(club.owner, pubkey);
  vi.setSystemTime(Date.now() + 10);
  await club.link();
  expect([club.waysOf(pubkey), club.waysOf(randomPubkey())]).toEqual([[[before.id, false]], []]);
});

test('guest links are listed unless they are over, end with the person, or lead to a foreign room', async () => {
  const club = community();
  const [kim, host, device] = [await club.add(), await club.add(), randomPubkey()];
  const room = club.room(host);
  const note = (table, scope, id, value) => club.writer.note({ table, scope, id, value });
  for (const id of ['seen', 'shown', 'revoked']) club.guestLink(room, id);
  club.guestLink(room, 'expired', { expiresAt: 1 });
  club.guestLink(room, 'own', { createdBy: kim.pubkey });
  club.guestLink(club.room(kim), 'to their room');
  club.guestLink(club.room(newKey()), "to an outsider's room");
  note('inviteRevoked', room, 'revoked', true);
  note('device', club.owner, device, { person: kim.pubkey });
  note('presented', room, device, { shown: 'member' });
  note('pass', room, randomPubkey(), { invite: 'seen', member: false });

  expect(club.waysBack.of(club.owner, kim.pubkey)).toMatchObject([
    { id: 'shown', type: 'guest', came_by: true, room, title: 'Board', guests: 0 },
    { id: 'seen', came_by: false, guests: 1 },
  ]);
});

test('a removal that is refused revokes nothing, and a revocation that is refused removes nobody', async () => {
  const club = community();
  const [{ pubkey }, link, foreign] = [await club.add(), await club.link(), club.room(newKey(), newKey())];
  club.guestLink(foreign, 'foreign', { community: randomPubkey() });
  const refusal = (by, terms) => club.removals.remove(by, pubkey, terms).catch(({ code }) => code);

  expect(await refusal(pubkey, { revoke: [link.id] })).toBe('not_allowed');
  expect(await refusal(club.owner, { revoke: [link.id, 'foreign'] })).toBe('not_allowed');
  expect(await refusal(club.owner, { revoke: [link.id], expect: 'waiting' })).toBe('conflict');
  expect(() => club.waysBack.of(pubkey, pubkey)).toThrow("Only the community's admins");
  expect([club.members.isMember(pubkey), club.invites.isGood(link.code)]).toEqual([true, true]);
  expect(club.isRevoked(foreign, 'foreign')).toBe(false);
});

test('a removal revokes just what it names, with its requests, and may be sent again', async () => {
  const club = community();
  const [{ pubkey }, asking, spared] = [await club.add(), await club.link({ approve: true }), await club.link()];
  const room = club.room(await club.add());
  club.guestLink(room, 'guest');
  await club.invites.join(randomPubkey(), asking.code, 'Lee');
  const revoke = [asking.id, 'guest', 'guest', 'gone'];
  await club.removals.remove(club.owner, pubkey, { revoke });
  await club.removals.remove(club.owner, pubkey, { revoke });

  expect([club.members.isMember(pubkey), club.members.requests()]).toEqual([false, []]);
  expect([club.waysOf(pubkey), club.isRevoked(room, 'guest')]).toEqual([[[spared.id, false]], true]);
});
