import { expect, onTestFinished, test, vi } from 'vitest';
import { listedKeys } from '../../src/access/parsed.ts';
import { MAX_JOINS_AT_ONCE } from '../../src/community/member-invites.ts';
import {
  MAX_MEMBERS,
  MAX_REQUESTS,
  MAX_SPARE_PASSKEYS,
  MAX_SPARE_SIGN_IN_LINKS,
} from '../../src/community/member-limits.ts';
import { MAX_LEAVERS } from '../../src/community/member-pruning.ts';
import { MAX_DEVICES_KEPT } from '../../src/community/people/tables.ts';
import { newKey, now, randomPubkey } from '../support/keys.ts';
import { hostedInMemory } from './in-memory.ts';

const DAY_MS = 86_400_000;
const keys = (count) => Array.from({ length: count }, randomPubkey);
const outcomeOf = (request) =>
  request.then(
    (answer) => answer?.status ?? 'done',
    (error) => error.code,
  );

/** With `signs: false` the lists are left alone, which is quicker where there are tens of thousands. */
function community({ signs = true } = {}) {
  const key = newKey();
  const { hosted, catalog, writer, events } = hostedInMemory(key);
  const { members, invites, passkeys, publisher } = hosted;
  const scope = key.pubkey;
  publisher.onSynced();
  if (!signs) publisher.stop();
  onTestFinished(() => vi.useRealTimers());
  return {
    hosted,
    members,
    catalog,
    events,
    admin: scope,
    link: (options = {}) => invites.create(scope, options),
    join: (pubkey, { code }) => outcomeOf(invites.join(pubkey, code, 'Someone')),
    add: (pubkey) => outcomeOf(members.put(scope, { pubkey })),
    keepPasskey: (pubkey, id) => outcomeOf(passkeys.keep(pubkey, { id, sealed: 'sealed' })),
    count: (table) => [...catalog.records.entries(table)].length,
    later(ms) {
      vi.setSystemTime(Date.now() + ms);
      catalog.time.witness(now());
    },
    /** Records as the first release stored them for keys that came by a link. */
    released(link, status, flood) {
      const atMs = Date.now();
      const value = { status, atMs, removedAtMs: status === 'removed' ? atMs : undefined };
      for (const id of flood) {
        writer.note({ table: 'memberInviteUse', scope: link.id, id, value: id });
        writer.note({ table: 'memberName', scope, id, value: status === 'removed' ? null : 'Bot' });
        writer.note({ table: 'member', scope, id, value });
      }
    },
  };
}

test('keys that ask to join and leave push out only each other, and a removed member stays out', async () => {
  const { hosted, admin, link, join, add, keepPasskey, count, later } = community({ signs: false });
  const [poster, chat] = [await link({ approve: true }), await link()];
  const [removed, returned, retired] = keys(3);
  for (const key of [removed, returned, retired]) await join(key, chat);
  await keepPasskey(retired, 'phone');
  for (const key of [removed, returned]) await hosted.removals.remove(admin, key);
  later(DAY_MS);
  await hosted.removals.remove(retired, retired);
  // Asking again and withdrawing does not turn a removal into a leaving.
  expect(await join(returned, await link({ approve: true }))).toBe('waiting');
  await hosted.removals.remove(returned, returned);

  for (const [index, key] of keys(MAX_LEAVERS + 2000).entries()) {
    await join(key, poster);
    await hosted.removals.remove(index % 2 ? key : admin, key);
  }
  later(60_000);
  await hosted.tidy();
  for (const table of ['member', 'memberName', 'memberInviteUse']) expect(count(table)).toBeLessThan(MAX_LEAVERS);
  for (const key of [removed, returned, retired]) expect(await join(key, chat)).toBe('invite_invalid');
  expect(hosted.passkeys.find({ pubkey: retired, id: 'phone' })).toEqual({ sealed: 'sealed' });
  expect([await add(randomPubkey()), await join(randomPubkey(), chat)]).toEqual(['done', 'member']);
  expect(await join(randomPubkey(), poster)).toBe('waiting');
});

test('a key that left is not forgotten while a list has it, and takes no second use once it is', {
  tags: 'long',
}, async () => {
  const { hosted, members, admin, catalog, link, join, later } = community();
  const [forTwo, poster] = [await link({ uses: 2 }), await link({ approve: true })];
  const [listed, unlisted] = keys(2);
  await Promise.all([join(unlisted, forTwo), join(listed, await link())]);
  await hosted.removals.remove(unlisted, unlisted);
  await hosted.publisher.update();
  hosted.publisher.stop();
  await hosted.removals.remove(listed, listed);
  for (const key of keys(MAX_LEAVERS)) {
    await members.put(admin, { pubkey: key });
    later(1000);
    await hosted.removals.remove(key, key);
  }
  await hosted.tidy();
  expect([members.wordOn(listed)?.status, members.wordOn(unlisted)]).toEqual(['removed', undefined]);
  expect(await join(unlisted, forTwo)).toBe('member');
  expect(catalog.records.within('memberInviteUse', forTwo.id).size).toBe(1);
  expect(await join(listed, poster)).toBe('invite_invalid');
});

test("a flooded link fills only its share of the waiting list, and revoking it drops that link's requests", async () => {
  const { hosted, members, admin, link, join, count } = community();
  const [flooded, other] = [await link({ approve: true }), await link({ approve: true })];
  const [early, patient] = keys(2);
  await join(early, flooded);
  const wave = async (size) => new Set(await Promise.all(keys(size).map((key) => join(key, flooded))));
  expect(await wave(MAX_JOINS_AT_ONCE + 1)).toEqual(new Set(['waiting', 'rate_limited']));
  expect(await wave(MAX_JOINS_AT_ONCE)).toEqual(new Set(['waiting', 'limit_reached']));
  expect(members.requests()).toHaveLength(MAX_REQUESTS / 2);
  expect(await join(patient, other)).toBe('waiting');

  await hosted.invites.revoke(admin, flooded.id);
  expect(members.requests().map(({ pubkey }) => pubkey)).toEqual([patient]);
  expect([await join(early, flooded), await join(early, other)]).toEqual(['invite_invalid', 'waiting']);
  await hosted.tidy();
  expect(members.requests().map(({ pubkey }) => pubkey)).toEqual([early, patient]);
  expect([count('member'), count('memberName')]).toEqual([2, 2]);
});

test('a request that nobody answers goes a month after its link expires, and lifts no removal', async () => {
  const { hosted, members, admin, link, join, count, later } = community();
  const [stranger, removed] = keys(2);
  const old = await link({ expires_in: 366 * 86_400 });
  await hosted.removals.remove(admin, removed);
  later(1000);
  const poster = await link({ approve: true, expires_in: 86_400 });
  for (const key of [stranger, removed]) await join(key, poster);
  later(30 * DAY_MS);
  await hosted.tidy();
  expect(members.requests()).toHaveLength(2);
  later(2 * DAY_MS);
  await hosted.tidy();
  expect([members.requests(), count('member')]).toEqual([[], 1]);
  expect(await join(removed, old)).toBe('invite_invalid');
});

test('those who came by one link cannot use up the passkeys of others, nor the first of their own', async () => {
  const { link, join, add, keepPasskey, count, released } = community({ signs: false });
  const [flooded, other, bots] = [await link(), await link(), keys(MAX_SPARE_PASSKEYS / 9)];
  released(flooded, 'member', bots);
  for (const bot of bots) await Promise.all([...'0123456789ab'].map((id) => keepPasskey(bot, id)));
  expect(count('passkey')).toBe(bots.length + MAX_SPARE_PASSKEYS / 2);
  const [sameLink, otherLink, added] = keys(3);
  await Promise.all([join(sameLink, flooded), join(otherLink, other), add(added)]);
  const storeTwo = async (key) => [await keepPasskey(key, 'phone'), await keepPasskey(key, 'laptop')];
  expect(await storeTwo(sameLink)).toEqual(['done', 'limit_reached']);
  for (const key of [otherLink, added]) expect(await storeTwo(key)).toEqual(['done', 'done']);
});

test("those who came by one link keep only their newest sign-in link once that link's share is full", async () => {
  const { hosted, link, join, catalog, released } = community({ signs: false });
  const [flooded, other, bots] = [await link(), await link(), keys(MAX_SPARE_SIGN_IN_LINKS / 20)];
  released(flooded, 'member', bots);
  const make = (key) => hosted.signInLinks.create(key, key, {});
  for (const bot of bots) for (let made = 0; made < 12; made++) await make(bot);
  const stored = [...catalog.records.entries('signInLink')].length;
  expect(stored).toBeLessThanOrEqual(bots.length + MAX_SPARE_SIGN_IN_LINKS / 2);
  const person = randomPubkey();
  await join(person, other);
  const works = ({ code }) => hosted.signInLinks.find(code) !== undefined;
  expect([await make(person), await make(person)].map(works)).toEqual([true, true]);
  expect(works(await make(bots.at(-1)))).toBe(true);
});

test("a thief who uses up someone's devices cannot keep an admin from signing them in again", async () => {
  const { hosted, admin, add } = community({ signs: false });
  const { signInLinks, devices } = hosted;
  const anna = randomPubkey();
  await add(anna);
  async function signIn(by, key) {
    const { code } = await signInLinks.create(by, anna, { replace: true });
    return outcomeOf(signInLinks.use(signInLinks.find(code), key, undefined));
  }
  for (const key of keys(MAX_DEVICES_KEPT - 1)) await signIn(devices.keysOf(anna)[0], key);
  const phone = randomPubkey();
  expect(await signIn(devices.keysOf(anna)[0], phone)).toBe('limit_reached');
  expect([await signIn(admin, phone), devices.keysOf(anna)]).toEqual(['member', [phone]]);
});

test.each([
  ['waiting', 1000, { approve: true }, 'limit_reached'],
  ['member', 50_000, {}, 'limit_reached'],
  ['removed', 100_000, { approve: true }, 'waiting'],
])(
  'a state that the first release let fill with %s keys takes people in',
  { tags: 'long' },
  async (status, size, options, next) => {
    const { hosted, members, link, join, add, count, released } = community({ signs: false });
    const [flooded, flood] = [await link(options), keys(size)];
    released(flooded, status, flood);
    await hosted.tidy();
    expect([count('member'), count('memberName')]).toEqual([size, status === 'removed' ? 0 : size]);
    expect(await join(flood[0], flooded)).toBe(status === 'removed' ? 'invite_invalid' : status);
    expect(await join(randomPubkey(), flooded)).toBe(next);
    const [added, joined, asking] = keys(3);
    expect([await add(added), await join(joined, await link())]).toEqual(['done', 'member']);
    expect(await join(asking, await link({ approve: true }))).toBe('waiting');
    expect([added, joined, asking].map((key) => members.isMember(key))).toEqual([true, true, false]);
  },
);

test('when links have let in all that they may, admins still add, up to the limit', { tags: 'long' }, async () => {
  const { members, link, join, add, released } = community({ signs: false });
  released(await link(), 'member', keys(MAX_MEMBERS - 1));
  expect(await join(randomPubkey(), await link())).toBe('limit_reached');
  expect([await add(randomPubkey()), await add(randomPubkey())]).toEqual(['done', 'limit_reached']);
  const rescuer = randomPubkey();
  await join(rescuer, await link({ admin: true }));
  expect(members.isAdmin(rescuer)).toBe(true);
});

test('after changes to many lists at once, the lists name just the members', async () => {
  const { hosted, events, admin, link, join, released } = community();
  const [chat, poster, early, late] = [await link(), await link(), keys(2500), keys(900)];
  released(chat, 'member', early);
  await hosted.publisher.update();
  const removed = early.filter((_, index) => index % 100 === 0);
  await Promise.all([
    ...removed.map((key) => hosted.removals.remove(admin, key)),
    ...late.map((key, index) => join(key, index % 2 ? chat : poster)),
  ]);
  await hosted.publisher.update();
  const listed = events.ownLists().flatMap((address) => [...listedKeys(events.at(address))]);
  expect(listed.sort()).toEqual([...early, ...late].filter((key) => !removed.includes(key)).sort());
});

test('of two admins who remove each other at once, one stays', async () => {
  const { hosted, members, admin } = community();
  const [ada, ben] = keys(2);
  for (const pubkey of [ada, ben]) await members.put(admin, { pubkey, admin: true });
  const outcomes = await Promise.all(
    [hosted.removals.remove(ada, ben), hosted.removals.remove(ben, ada)].map(outcomeOf),
  );
  expect([outcomes, members.isAdmin(ada)]).toEqual([['done', 'not_allowed'], true]);
});
