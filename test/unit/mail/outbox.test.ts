import { afterEach, expect, test, vi } from 'vitest';
import { prune } from '../../../src/catalog/pruning.ts';
import { itemsToRestore } from '../../../src/catalog/restoring.ts';
import { DAY } from '../../../src/catalog/table.ts';
import { now } from '../../support/keys.ts';
import { tempDir } from '../../support/temp.ts';
import { until } from '../../support/wait.ts';
import { CODE, LINK, letterTo, startOutbox, useSmtp } from './site.ts';

afterEach(() => vi.restoreAllMocks());

function skipAhead(seconds: number) {
  const before = Date.now.getMockImplementation?.() ?? Date.now;
  vi.spyOn(Date, 'now').mockImplementation(() => before() + seconds * 1000);
}

const many = (count: number) => Array.from({ length: count }, (_, index) => letterTo(`m${index}`));
const reaches = ({ outbox }, about: string, state: string) =>
  until(`${about} ${state}`, () => outbox.stateOf(about) === state);
const failures = ({ outbox }, count = 1) =>
  until(`${count} failures`, () => outbox.status().failures.length >= count && outbox.status().failures);

test('with mail off nothing is queued', async () => {
  const { outbox } = await startOutbox();
  expect([outbox.isOn, outbox.queueing([letterTo('anna')])]).toEqual([false, []]);
});

test("a letter goes once it is committed, in the community's name, and only that it was sent is kept", async () => {
  const smtp = await useSmtp({ login: { user: 'us@er', pass: 'p/a%ss#' } });
  const site = await startOutbox(smtp.env);
  const value = { createdAt: 1, event: { content: '{"name":"Chor Süd"}' } };
  await site.writer.commit([{ table: 'profile', scope: site.community, id: '', value }]);
  const letter = letterTo('anna');
  await site.post(letter);
  expect(JSON.stringify(site.stored())).not.toContain(CODE);
  const { subject, link, parsed } = await smtp.mailTo('anna@coop.test');
  expect([subject, link, parsed.from.name, parsed.html]).toEqual([
    'Your invitation to Chor Süd',
    LINK,
    'Chor Süd',
    undefined,
  ]);
  await reaches(site, 'anna', 'sent');
  expect([...site.catalog.records.entries('mail')].map(({ value }) => value)).toEqual([
    { state: 'sent', expiresAt: letter.expiresAt },
  ]);
});

test('a sign-in link passes 5,000 invitations, on the connection that they use', async () => {
  const smtp = await useSmtp();
  const site = await startOutbox(smtp.env);
  smtp.refuse.message = async () => {
    if (smtp.messages.length === 2) await site.post(letterTo('anna', { kind: 'sign-in' }));
    return undefined;
  };
  await site.post(...many(5000));
  await smtp.mailTo('m3@coop.test');
  expect(smtp.messages.slice(0, 5).map(({ recipients }) => recipients[0].split('@')[0])).toEqual([
    'm0',
    'm1',
    'm2',
    'anna',
    'm3',
  ]);
  expect(smtp.connections).toBe(1);
});

test('a refusal stops that letter, is shown without what the server quoted, and can be tried again', async () => {
  const smtp = await useSmtp();
  const site = await startOutbox(smtp.env);
  smtp.refuse.message = ({ recipients: [to], link }) => (to.startsWith('anna') ? `554 5.7.1 ${to} ${link}` : undefined);
  await site.post(letterTo('anna'), letterTo('carl'));
  await reaches(site, 'carl', 'sent');
  const reason = 'The mail server refused this mail (554 5.7.1).';
  expect(site.outbox.status()).toMatchObject({
    waiting: 0,
    failures: [{ about: 'anna', to: 'anna@coop.test', name: 'anna', kind: 'invitation', reason, will_retry: false }],
  });
  expect(site.logged.join()).toContain(reason);
  expect(site.logged.join()).not.toMatch(new RegExp(`${CODE}|coop.test`));
  smtp.refuse = {};
  await Promise.all([site.outbox.retry(), site.outbox.retry()]);
  await reaches(site, 'anna', 'sent');
  expect([smtp.to('anna@coop.test').length, site.outbox.status()]).toEqual([1, { waiting: 0, failures: [] }]);
});

test('a letter that is put off holds up no other, and goes by itself later', async () => {
  const smtp = await useSmtp();
  const site = await startOutbox(smtp.env);
  smtp.refuse.recipient = (to) => (to.startsWith('anna') ? '451 Greylisted' : undefined);
  await site.post(letterTo('anna'), letterTo('carl'));
  await reaches(site, 'carl', 'sent');
  expect(site.outbox.status()).toMatchObject({ waiting: 1, failures: [{ about: 'anna', will_retry: true }] });
  smtp.refuse = {};
  await reaches(site, 'anna', 'sent');
});

test.each([
  ['is closing', 'connection', '421 Busy', 'is not taking mail (421)'],
  ['refuses the sender', 'sender', '553 Not yours', 'refused mail from this sender (553)'],
])('a server that %s is not tried for each letter', async (_, step, reply, reason) => {
  const smtp = await useSmtp();
  const site = await startOutbox(smtp.env);
  vi.spyOn(Date, 'now').mockReturnValue(Date.now());
  let refusals = 0;
  smtp.refuse[step] = () => {
    refusals++;
    return reply;
  };
  await site.post(...many(20));
  await failures(site);
  await site.post(letterTo('anna', { kind: 'sign-in' }));
  skipAhead(5);
  site.outbox.tidy();
  const shown = await failures(site, 2);
  expect([shown.length, refusals, site.outbox.status().waiting]).toEqual([2, 2, 21]);
  expect(shown[0]).toMatchObject({ about: 'anna', reason: `The mail server ${reason}.`, will_retry: true });
  smtp.refuse = {};
  await site.outbox.retry();
  await until('all to go', () => site.outbox.status().waiting === 0);
  expect(smtp.messages).toHaveLength(21);
});

test('when many are put off, invitations wait and a sign-in link does not', async () => {
  const smtp = await useSmtp();
  const site = await startOutbox(smtp.env);
  vi.spyOn(Date, 'now').mockReturnValue(Date.now());
  smtp.refuse.recipient = (to) => (to.startsWith('anna') ? undefined : '452 Slow down');
  await site.post(...many(20));
  await failures(site, 5);
  await site.post(letterTo('anna', { kind: 'sign-in' }));
  await reaches(site, 'anna', 'sent');
  expect(site.outbox.status().failures).toHaveLength(5);
  smtp.refuse = {};
  skipAhead(5);
  site.outbox.tidy();
  await until('all to go', () => smtp.messages.length === 21);
});

test('a wrong password is in no reason and no log, though the server quotes it', async () => {
  const smtp = await useSmtp({ login: { user: 'usher', pass: 'right' } });
  const site = await startOutbox({ ...smtp.env, SMTP_URL: smtp.env.SMTP_URL.replace('right', 'hunter2') });
  await site.post(letterTo('anna'));
  const [{ reason }] = await failures(site);
  expect(reason).toContain('user name and password');
  expect(reason + site.logged.join()).not.toContain('hunter2');
});

test('mail outlasts a restart, and what was sent is not sent again', async () => {
  const smtp = await useSmtp();
  const env = { ...smtp.env, DATA_DIR: tempDir('mail') };
  const first = await startOutbox(env);
  await first.post(letterTo('carl'));
  await reaches(first, 'carl', 'sent');
  await smtp.stop();
  await first.post(letterTo('anna'));
  expect((await failures(first))[0].reason).toContain('cannot be reached');
  await first.stop();
  await smtp.start();
  skipAhead(5);
  await reaches(await startOutbox(env), 'anna', 'sent');
  expect(smtp.messages.flatMap(({ recipients }) => recipients)).toEqual(['carl@coop.test', 'anna@coop.test']);
});

test('a server that stalls does not hold up stopping', async () => {
  const smtp = await useSmtp();
  const site = await startOutbox(smtp.env);
  let isStalling = false;
  smtp.refuse.message = () => {
    isStalling = true;
    return new Promise(() => {});
  };
  await site.post(letterTo('anna'));
  await until('the stall', () => isStalling);
  await site.outbox.stop();
  expect(await failures(site)).toMatchObject([{ about: 'anna', will_retry: true }]);
});

test("neither a restore nor another community's key sends old mail", async () => {
  const smtp = await useSmtp();
  const old = await startOutbox(smtp.env);
  await old.outbox.stop();
  await old.post(letterTo('anna'));
  const [restored, rekeyed] = [await startOutbox(smtp.env), await startOutbox(smtp.env, { key: '22'.repeat(32) })];
  for (const record of itemsToRestore(old.stored(), now())) restored.writer.merge(record);
  for (const record of old.stored()) rekeyed.writer.merge(record);
  await restored.outbox.retry();
  expect(await failures(restored)).toMatchObject([{ reason: expect.stringContaining('backup'), will_retry: false }]);
  expect(await failures(rekeyed)).toMatchObject([{ reason: expect.stringContaining('key'), will_retry: false }]);
  expect(smtp.connections).toBe(0);
});

test('what is revoked, expired, forgotten or not addressed to one mailbox is not sent', async () => {
  const smtp = await useSmtp();
  const site = await startOutbox(smtp.env, { isWanted: ({ about }) => about !== 'revoked' });
  await site.post(
    letterTo('revoked'),
    letterTo('expired', { expiresAt: now() }),
    letterTo('erased'),
    letterTo('two', { to: 'a@coop.test, b@coop.test' }),
    letterTo('header', { to: 'a@coop.test\r\nBcc: b@coop.test' }),
    letterTo('carl'),
  );
  site.outbox.forget('erased');
  await reaches(site, 'carl', 'sent');
  const states = ['revoked', 'expired', 'erased', 'two', 'header'].map((about) => site.outbox.stateOf(about));
  expect([states, smtp.messages.length]).toEqual([[undefined, 'failed', undefined, 'failed', 'failed'], 1]);
});

test('a letter that is forgotten on its way leaves nothing', async () => {
  const smtp = await useSmtp();
  const site = await startOutbox(smtp.env);
  smtp.refuse.recipient = (to) => {
    site.outbox.forget('anna');
    return to.startsWith('anna') ? '550 Unknown' : undefined;
  };
  await site.post(letterTo('anna'), letterTo('carl'));
  await reaches(site, 'carl', 'sent');
  expect(JSON.stringify(site.stored())).not.toContain('anna');
});

test("the state is the last letter's, links go when they expire, and records later", async () => {
  const smtp = await useSmtp();
  const site = await startOutbox(smtp.env);
  smtp.refuse.recipient = (to) => (to.startsWith('old') ? '550 Unknown' : undefined);
  await site.post(letterTo('old', { about: 'anna' }), letterTo('anna'));
  await reaches(site, 'anna', 'sent');
  const after = (days: number) => {
    skipAhead(days * DAY);
    site.outbox.tidy();
    prune(site, new Set(), now());
    return [...site.catalog.records.entries('mail')].map(({ value }) => [value.state, Boolean(value.sealed)].join());
  };
  expect([after(0), after(2), after(31)]).toEqual([['failed,true', 'sent,false'], ['failed,false'], []]);
  expect(site.outbox.stateOf('anna')).toBeUndefined();
});

test('names add no header and no recipient', async () => {
  const smtp = await useSmtp();
  const site = await startOutbox(smtp.env);
  const name = 'A" <x@evil.test>,\r\nBcc: y@evil.test\r\n.\r\nhttps://evil.test';
  const value = { createdAt: 1, event: { content: JSON.stringify({ name }) } };
  await site.writer.commit([{ table: 'profile', scope: site.community, id: '', value }]);
  await site.post(letterTo('anna', { name, from: name }));
  const { recipients, parsed, link } = await smtp.mailTo('anna@coop.test');
  expect([recipients, parsed.to.length, parsed.bcc, link]).toEqual([['anna@coop.test'], 1, undefined, LINK]);
  expect(parsed.from.address).toBe(smtp.env.MAIL_FROM);
});
