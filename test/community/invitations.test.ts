import { expect, onTestFinished, test, vi } from 'vitest';
import { MAX_LETTERS_A_DAY } from '../../src/community/mail/outbox.ts';
import { MAX_OPEN_INVITES } from '../../src/community/tables.ts';
import { MAX_INVITED } from '../../src/protocol/schemas.ts';
import { StateUnavailable } from '../../src/state/state.ts';
import { newKey, randomPubkey } from '../support/keys.ts';
import { hostedInMemory } from './in-memory.ts';

const DAY_MS = 86_400_000;
const anna = { name: 'Anna Müller', email: 'anna@mail.test' };
const crowd = (size, from = 0) => Array.from({ length: size }, (_, at) => ({ name: `Person ${from + at}` }));
const reasons = ({ skipped }) => skipped.map(({ reason }) => reason);

function community(env = {}) {
  const key = newKey();
  const { hosted, writer } = hostedInMemory(key, env);
  const owner = key.pubkey;
  hosted.publisher.onSynced();
  onTestFinished(() => vi.useRealTimers());
  // When each was last seen is in the store, and there is none here.
  vi.spyOn(hosted.lastUsed, 'of').mockResolvedValue(new Map());
  const { invites } = hosted;
  return {
    ...hosted,
    owner,
    writer,
    tidy: () => hosted.tidy(),
    batch: (people, options = {}, by = owner) => invites.personal.inviteMany(by, { people, ...options }),
    invited: (query = {}) => invites.invited.page(owner, query),
    stored: (table) => JSON.stringify([...writer.records.entries(table)]),
  };
}

/** Its mail is queued, and never sent. */
async function withMail() {
  const club = community({ SMTP_URL: 'smtp://127.0.0.1:1', MAIL_FROM: 'calls@usher.test' });
  await club.outbox.stop();
  return club;
}

test('a personal link gives its name, address and teams to one person, and then forgets them', async () => {
  const { invites, teams, directory, owner, stored } = await withMail();
  const [board, gone] = [await teams.create(owner, 'Board'), await teams.create(owner, 'Gone')];
  const { code } = await invites.create(owner, { ...anna, teams: [board, gone], send: true });
  await teams.rename(owner, gone, null);
  expect(invites.check(code).name).toBe(anna.name);
  expect(invites.list()).toMatchObject([{ ...anna, uses: 1, teams: [board], mail: 'waiting' }]);

  const key = randomPubkey();
  for (const _again of [false, true]) await invites.join(key, code, 'Typed', { key, label: 'Phone', language: 'de' });
  expect(await directory.me(key)).toMatchObject({ ...anna, teams: [board], devices: [{ label: 'Phone' }] });
  expect(stored('memberDetails')).toContain('"language":"de"');
  expect(stored('memberInvite') + stored('mail')).not.toMatch(/anna/i);
  await expect(invites.join(randomPubkey(), code, 'Eve')).rejects.toThrow('used up');
});

test.each([false, true])('a member who opens one changes nothing, be it for an admin: %s', async (admin) => {
  const { invites, members, directory, owner } = community();
  const ben = randomPubkey();
  await members.put(owner, { pubkey: ben, name: 'Ben' });
  const { code } = await invites.create(owner, { ...anna, admin });
  await invites.join(ben, code, anna.name);
  expect(await directory.me(ben)).toMatchObject({ name: 'Ben', email: null, admin: false });
  expect(invites.isGood(code)).toBe(true);
});

test.each([
  [{ email: anna.email }, 'give a "name"'],
  [{ teams: ['x'] }, 'give a "name"'],
  [{ name: '\u200b' }, 'nothing that can be seen'],
  [{ ...anna, uses: 2 }, 'for one use'],
  [{ ...anna, approve: true }, 'needs no approval'],
  [{ ...anna, teams: ['x'] }, 'team that does not exist'],
  [{ ...anna, send: true }, 'sends no mail'],
])('%j is refused', async (request, message) => {
  const { invites, owner } = community();
  await expect(invites.create(owner, request)).rejects.toThrow(message);
});

test('a batch skips by address, and by name where either side has none', async () => {
  const { batch, members, owner } = community();
  await members.put(owner, { pubkey: randomPubkey(), name: 'Zoë  Old' });
  await members.put(owner, { pubkey: randomPubkey(), name: 'Ben', email: 'ben@mail.test' });
  await members.put(owner, { pubkey: randomPubkey(), name: 'Gil', email: 'gil@mail.test' });
  await batch([anna, { name: 'Carl' }]);
  const rows = [
    [{ name: 'zoe old', email: 'zoe@mail.test' }, 'member'],
    [{ name: 'Benjamin', email: ' BEN@mail.test' }, 'member'],
    [{ name: 'Ben', email: 'other-ben@mail.test' }],
    [{ name: 'Ben' }, 'repeated'],
    [{ name: 'Gil' }, 'member'],
    [{ name: 'A. M.', email: anna.email }, 'invited'],
    [{ name: 'Carl', email: 'carl@mail.test' }, 'invited'],
    [{ name: anna.name, email: 'namesake@mail.test' }],
    [{ name: 'Dora' }],
    [{ name: 'DORA', email: null }, 'repeated'],
    [{ name: ' ' }, 'bad_name'],
    [{ name: 'x'.repeat(65) }, 'bad_name'],
    [{ name: 'Eve', email: 'a@b.test, c@d.test' }, 'bad_email'],
    [{ name: 'Fay', teams: ['x'] }, 'unknown_team'],
  ];
  const people = rows.map(([person]) => person);
  const answer = await batch(people);
  expect(answer.invites.map(({ name }) => name)).toEqual(['Ben', anna.name, 'Dora']);
  expect(reasons(answer)).toEqual(rows.flatMap(([, reason]) => reason ?? []));
  expect((await batch(people)).invites).toEqual([]);
});

test('a new link tells of the working ones that its name has at other addresses, and ends none', async () => {
  const { batch, invites, owner } = community();
  const at = (email) => ({ name: anna.name, email });
  const first = (await batch([at('typo@mail.test'), at('revoked@mail.test'), ...crowd(300), at('twin@mail.test')]))
    .invites;
  expect(first.filter(({ other_emails }) => other_emails)).toEqual([]);
  await invites.revoke(owner, first[1].id);
  const [corrected] = (await batch([{ ...anna, name: 'anna muller' }])).invites;
  expect(corrected.other_emails).toEqual(['typo@mail.test', 'twin@mail.test']);
  expect([first[0], corrected].map(({ code }) => invites.isGood(code))).toEqual([true, true]);
});

test('someone whose link has expired is still listed, and the next upload replaces it', async () => {
  const { batch, invited, invites } = community();
  const [first] = (await batch([anna, { name: 'Ben' }])).invites;
  vi.setSystemTime(Date.now() + 8 * DAY_MS);
  expect(invites.list()).toEqual([]);
  expect(invited({ search: 'MULLER' })).toMatchObject({ invites: [{ ...anna, ended: true }], total: 1, count: 2 });
  const [second] = (await batch([anna])).invites;
  expect(invited({ limit: 1 })).toMatchObject({ invites: [{ id: second.id, ended: false }], total: 2 });
  expect(invited({ offset: 1 }).invites).toMatchObject([{ name: 'Ben', ended: true }]);
  expect(() => invites.check(first.code)).toThrow('replaced by a newer one');
});

test('a link is renewed once, and not after it was used or revoked', async () => {
  const { batch, invites, owner, stored, outbox } = await withMail();
  const others = ['Ben', 'Carl'].map((name) => ({ name, email: `${name}@mail.test` }));
  const made = (await batch([anna, ...others], { send: true })).invites;
  await invites.join(randomPubkey(), made[1].code, undefined);
  await invites.revoke(owner, made[2].id);
  const renew = () => invites.personal.renew(owner, { ids: made.map(({ id }) => id), send: true });
  const renewed = (await Promise.all([renew(), renew()])).flatMap((answer) => answer.invites);
  expect(renewed).toMatchObject([anna]);
  expect([made[0], renewed[0]].map(({ code }) => invites.isGood(code))).toEqual([false, true]);
  expect(outbox.status().waiting).toBe(1);
  expect(stored('memberInvite') + stored('mail')).not.toMatch(/carl/i);
});

test("a former admin's links end, and renewing one makes no admin", async () => {
  const { invites, members, owner, invited, batch } = community();
  const [ada, ben] = [randomPubkey(), randomPubkey()];
  for (const pubkey of [ada, ben]) await members.put(owner, { pubkey, admin: true });
  const { id } = await invites.create(ada, { ...anna, admin: true });
  await members.put(owner, { pubkey: ada, admin: false });
  expect(invited().invites).toMatchObject([{ id, ended: true }]);
  await expect(async () => batch([anna], {}, ada)).rejects.toMatchObject({ code: 'not_allowed' });
  const [{ code }] = (await invites.personal.renew(ben, { ids: [id] })).invites;
  expect(invites.check(code).admin).toBe(false);
});

test('the sweep forgets the person of a link that a restore has revoked', async () => {
  const { invites, owner, writer, tidy, stored } = await withMail();
  const { id } = await invites.create(owner, { ...anna, admin: true, send: true });
  const value = { ...writer.records.get('memberInvite', owner, id), revoked: true };
  writer.note({ table: 'memberInvite', scope: owner, id, value });
  await tidy();
  expect(stored('memberInvite') + stored('mail')).not.toMatch(/anna/i);
});

test('personal links have their own limit, and a page lists only so many', async () => {
  const { batch, invites, owner } = community();
  for (let from = 0; from < MAX_INVITED; from += 5000) await batch(crowd(5000, from));
  await expect(batch([anna])).rejects.toMatchObject({ code: 'limit_reached' });
  await expect(invites.create(owner, anna)).rejects.toMatchObject({ code: 'limit_reached' });
  expect(reasons(await batch(crowd(1)))).toEqual(['invited']);
  const shared = await invites.create(owner, {});
  expect(invites.list().length).toBeGreaterThan(MAX_OPEN_INVITES);
  expect(invites.list(2).map(({ id, name }) => name ?? id)).toEqual(['Person 0', 'Person 1', shared.id]);
});

test('a store that fails halfway loses no link, and the same batch then invites the rest', async () => {
  const { batch, writer } = community();
  const transact = writer.transact.bind(writer);
  const store = vi.spyOn(writer, 'transact').mockImplementationOnce(transact);
  store.mockRejectedValueOnce(new StateUnavailable('down'));
  const first = await batch(crowd(500));
  expect(new Set(reasons(first))).toEqual(new Set(['try_again']));
  const second = await batch(crowd(500));
  expect(second.invites).toHaveLength(first.skipped.length);
  expect([...first.invites, ...second.invites].map(({ name }) => ({ name }))).toEqual(crowd(500));
});

test('someone whom an older replica let in by a personal link has joined, and gets its address and teams', async () => {
  const { invites, teams, members, directory, owner, writer, invited, stored } = community();
  const board = await teams.create(owner, 'Board');
  const { id } = await invites.create(owner, { ...anna, teams: [board] });
  const key = randomPubkey();
  await writer.commit([{ table: 'memberInviteUse', scope: id, id: key, value: key }, members.settling(key, 'member')]);
  expect(invited().count).toBe(0);
  expect((await invites.personal.renew(owner, { ids: [id] })).invites).toEqual([]);
  invites.invited.tidy();
  expect(await directory.me(key)).toMatchObject({ email: anna.email, teams: [board] });
  expect(stored('memberInvite')).not.toMatch(/anna/i);
});

test('a member can cause only so much mail to themselves in a day, and an admin can still mail them', async () => {
  const { invites, signInLinks, devices, outbox, owner } = await withMail();
  const [key, phone] = [randomPubkey(), randomPubkey()];
  await invites.join(key, (await invites.create(owner, anna)).code);
  for (let round = 0; round < MAX_LETTERS_A_DAY + 2; round++) {
    await signInLinks.use(signInLinks.find((await signInLinks.create(key, key, {})).code), phone, undefined);
    await devices.withdraw(key, key, phone);
  }
  await expect(signInLinks.create(key, key, { send: true })).rejects.toMatchObject({ code: 'limit_reached' });
  expect(outbox.status().waiting).toBe(MAX_LETTERS_A_DAY);
  await signInLinks.create(owner, key, { send: true });
  vi.setSystemTime(Date.now() + DAY_MS);
  await signInLinks.create(key, key, { send: true });
  expect(outbox.status().waiting).toBe(MAX_LETTERS_A_DAY + 2);
});
