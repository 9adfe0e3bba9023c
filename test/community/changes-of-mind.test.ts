import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listedKeys } from '../../src/access/parsed.ts';
import { MAX_REQUESTS } from '../../src/community/member-limits.ts';
import { newKey, randomPubkey } from '../support/keys.ts';
import { hostedInMemory } from './in-memory.ts';

const outcomeOf = (request) =>
  request.then(
    (answer) => answer?.status ?? 'done',
    (error) => error.code,
  );

function community() {
  const key = newKey();
  const { hosted, writer, events } = hostedInMemory(key);
  const { members, removals, invites, publisher } = hosted;
  const owner = key.pubkey;
  publisher.onSynced();
  onTestFinished(() => vi.useRealTimers());
  const tick = (ms = 10) => vi.setSystemTime(Date.now() + ms);
  /** Each step has a moment of its own. */
  const step = (request) => outcomeOf(request).finally(tick);
  const club = {
    members,
    removals,
    invites,
    owner,
    tick,
    link: (options = {}, by = owner) => invites.create(by, options).finally(tick),
    join: (pubkey, { code }) => step(invites.join(pubkey, code, 'Kim')),
    put: (pubkey, change = {}) => step(members.put(owner, { pubkey, ...change })),
    remove: (pubkey, expected?) => step(removals.remove(owner, pubkey, { expect: expected })),
    reopen: (pubkey, change = {}, by = owner) => step(members.reopenRequest(by, { pubkey, ...change })),
    store: (table, id, value) => writer.note({ table, scope: owner, id, value }),
    stored: (table, id) => writer.records.get(table, owner, id),
    entry: (pubkey) => members.among([pubkey])[0],
    waiting: () => members.requests().map(({ pubkey, name }) => [pubkey, name]),
    async isListed(pubkey) {
      await publisher.update();
      return events.sources().some(({ address }) => listedKeys(events.at(address)).has(pubkey));
    },
    async admin() {
      const pubkey = randomPubkey();
      await club.put(pubkey, { admin: true });
      return pubkey;
    },
    async asker() {
      const [pubkey, link] = [randomPubkey(), await club.link({ approve: true })];
      await club.join(pubkey, link);
      return { pubkey, link };
    },
  };
  return club;
}

describe('a rank that was lost', () => {
  const losses = {
    demotion: (club, pubkey) => club.put(pubkey, { admin: false }),
    'removal and return': async (club, pubkey) => [await club.remove(pubkey), await club.put(pubkey)],
    'demotion, leaving and return': async (club, pubkey) => {
      await club.put(pubkey, { admin: false });
      await club.removals.remove(pubkey, pubkey);
      club.tick();
      await club.join(pubkey, await club.link());
    },
  };

  test('an admin who opens an admin link spends it, and may open it again until they are demoted', async () => {
    const club = community();
    const [ada, link] = [await club.admin(), await club.link({ admin: true })];
    const own = await club.link({}, ada);
    expect([await club.join(ada, link), await club.join(ada, link)]).toEqual(['member', 'member']);
    expect(club.invites.list().map(({ id }) => id)).toEqual([own.id]);
    expect(await club.join(randomPubkey(), link)).toBe('invite_invalid');
    expect(await club.join(await club.admin(), link)).toBe('invite_invalid');
    await club.put(ada, { admin: false });
    expect(await club.join(ada, link)).toBe('invite_invalid');
    expect(club.entry(ada).admin).toBe(false);
  });

  test.each(Object.entries(losses))('after %s, only a newer link gives it back', async (_name, lose) => {
    const club = community();
    const [ada, unopened] = [await club.admin(), await club.link({ admin: true })];
    await lose(club, ada);
    expect(await club.join(ada, unopened)).toBe('invite_invalid');
    expect(club.entry(ada).admin).toBe(false);
    expect(await club.join(randomPubkey(), unopened)).toBe('member');
    await club.join(ada, await club.link({ admin: true }));
    expect(club.entry(ada).admin).toBe(true);
  });

  test.each(Object.entries(losses))(
    "after %s, its holder's links stay void when it comes back",
    async (_name, lose) => {
      const club = community();
      const ada = await club.admin();
      const old = [await club.link({}, ada), await club.link({ admin: true }, ada)];
      await lose(club, ada);
      club.tick(-60_000);
      await club.put(ada, { admin: true });
      const fresh = await club.link({}, ada);
      for (const link of old) expect(await club.join(randomPubkey(), link)).toBe('invite_invalid');
      expect(club.invites.list().filter(({ created_by }) => created_by === ada)).toMatchObject([{ id: fresh.id }]);
    },
  );

  test("an earlier release's admin keeps their links through a new name, and loses them with their rank", async () => {
    const [club, ada] = [community(), randomPubkey()];
    club.store('member', ada, { status: 'admin', atMs: Date.now() + 5000 });
    const link = await club.link({}, ada);
    expect(club.stored('memberInvite', link.id).makerSinceMs).toBeUndefined();
    await club.put(ada, { name: 'Ada', admin: true });
    expect(await club.join(randomPubkey(), link)).toBe('member');
    await club.put(ada, { admin: false });
    await club.put(ada, { admin: true });
    expect(await club.join(randomPubkey(), link)).toBe('invite_invalid');
  });
});

describe('an action that says what it expects', () => {
  test('neither declines someone who was approved, nor approves someone who was declined', async () => {
    const club = community();
    const [yes, no] = [(await club.asker()).pubkey, (await club.asker()).pubkey];
    expect([await club.put(yes, { expect: 'waiting' }), await club.remove(no, 'waiting')]).toEqual(['done', 'done']);
    expect([await club.remove(yes, 'waiting'), await club.put(no, { expect: 'waiting' })]).toEqual([
      'conflict',
      'conflict',
    ]);
    expect([club.entry(yes)?.name, club.entry(no)]).toEqual(['Kim', undefined]);
  });

  test('approves no request that was withdrawn, or went with its link', async () => {
    const club = community();
    const [left, dropped] = [await club.asker(), await club.asker()];
    await club.removals.remove(left.pubkey, left.pubkey);
    await club.invites.revoke(club.owner, dropped.link.id);
    for (const { pubkey } of [left, dropped]) expect(await club.put(pubkey, { expect: 'waiting' })).toBe('conflict');
  });

  test.each([{ name: 'Eve' }, { admin: true }, { admin: false }])(
    '%j does not bring back the removed',
    async (change) => {
      const [club, eve] = [community(), randomPubkey()];
      await club.put(eve);
      await club.remove(eve, 'member');
      expect(await club.put(eve, { ...change, expect: 'member' })).toBe('conflict');
      expect([club.entry(eve), club.stored('memberName', eve)]).toEqual([undefined, undefined]);
    },
  );

  test('does not remove, as a member, someone who has since asked to come back', async () => {
    const club = community();
    const { pubkey } = await club.asker();
    expect(await club.remove(pubkey, 'member')).toBe('conflict');
    expect(club.waiting()).toEqual([[pubkey, 'Kim']]);
  });

  test('does not rename a member whom it meant to add', async () => {
    const [club, kim] = [community(), randomPubkey()];
    await club.join(kim, await club.link());
    expect(await club.put(kim, { name: 'Other', expect: 'not_member' })).toBe('conflict');
    expect(club.entry(kim).name).toBe('Kim');
  });
});

describe('an answer that is taken back', () => {
  test('an approval: they are out, off the lists, and waiting', async () => {
    const club = community();
    const { pubkey, link } = await club.asker();
    await club.put(pubkey);
    expect(await club.isListed(pubkey)).toBe(true);
    expect(await club.reopen(pubkey, { expect: 'member' })).toBe('done');
    expect([club.entry(pubkey), await club.isListed(pubkey)]).toEqual([undefined, false]);
    expect([await club.join(pubkey, link), club.waiting()]).toEqual(['waiting', [[pubkey, 'Kim']]]);
    await club.put(pubkey, { expect: 'waiting' });
    expect([await club.join(pubkey, link), await club.isListed(pubkey)]).toEqual(['member', true]);
  });

  test('a refusal: they wait again, and still count towards the limit on leavers', async () => {
    const club = community();
    const { pubkey, link } = await club.asker();
    await club.remove(pubkey);
    expect(await club.join(pubkey, link)).toBe('invite_invalid');
    await club.reopen(pubkey, { name: 'Kim', expect: 'not_member' });
    expect([await club.join(pubkey, link), club.waiting()]).toEqual(['waiting', [[pubkey, 'Kim']]]);
    await club.remove(pubkey, 'waiting');
    expect(club.stored('member', pubkey)).toMatchObject({ status: 'removed', stayedMs: 0 });
  });

  test('only by an admin, and only for someone who asked by a link that stands and is no admin', async () => {
    const club = community();
    const [promoted, dropped, walkedIn] = [await club.asker(), await club.asker(), randomPubkey()];
    await club.put(promoted.pubkey, { admin: true });
    await club.put(dropped.pubkey);
    await club.join(walkedIn, await club.link());
    expect(await club.reopen(dropped.pubkey, {}, walkedIn)).toBe('not_allowed');
    await club.invites.revoke(club.owner, dropped.link.id);
    const keys = [promoted.pubkey, dropped.pubkey, walkedIn, club.owner];
    for (const pubkey of [...keys, randomPubkey()]) expect(await club.reopen(pubkey)).toBe('conflict');
    expect(club.members.among(keys)).toHaveLength(4);
  });
});

test('a link that has had its share says so when it is checked, and still answers those who came by it', async () => {
  const club = community();
  const { pubkey, link } = await club.asker();
  for (let asked = 1; asked < MAX_REQUESTS / 2; asked++) await club.invites.join(randomPubkey(), link.code, undefined);
  expect(() => club.invites.check(link.code)).toThrow(expect.objectContaining({ code: 'limit_reached' }));
  expect([await club.join(pubkey, link), await club.join(await club.admin(), link)]).toEqual(['waiting', 'member']);
  await club.put(pubkey);
  expect(club.invites.check(link.code)).toMatchObject({ approve: true });
});

test('a stored name that cannot be seen is none, for a member and for a request', async () => {
  const club = community();
  const [member, { pubkey: asker }] = [await club.admin(), await club.asker()];
  for (const pubkey of [member, asker]) club.store('memberName', pubkey, '\u3164\u200b');
  expect([club.entry(member).name, club.waiting()]).toEqual([null, [[asker, null]]]);
});
