import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { parseMemberLink, UsherClient } from '../../src/protocol/index.ts';
import { clientOf, failureOf } from '../client/support.ts';
import { addressOf, definitionEvent, listEvent, roomEvent } from '../support/events.ts';
import { claimsOf, outcome } from '../support/http.ts';
import { newKey, newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startRedis } from '../support/redis.ts';
import { openSignal } from '../support/signal.ts';
import { type Smtp, startSmtp } from '../support/smtp.ts';
import { connect, keysOn } from './relay-client.ts';
import { createHosted, type Hosted, useHosting } from './support.ts';

const codeOf = async (request) => (await failureOf(request)).code;

describeWith(['livekit', 'redis-server'], 'a person with several devices', () => {
  const site = useHosting();
  const outside = newKey();
  let hosted: Hosted;
  let smtp: Smtp;

  beforeAll(async () => {
    smtp = await startSmtp();
    const key = newKey();
    const served = { AUTHORIZED_COMMUNITIES: `${key.pubkey},${outside.pubkey}` };
    hosted = await (await createHosted({ ...site.livekit.env, ...smtp.env, ...served }, key)).start();
  });
  afterAll(() => Promise.all([hosted?.operator.kill(), smtp?.stop()]));

  async function deviceOf(person, request = {}, on = hosted) {
    const key = newKey();
    const { code } = await on.as().signInLink(person.pubkey, request);
    expect(await on.as(key).joinCommunity({ code, label: 'Phone' })).toEqual({
      status: 'member',
      person: person.pubkey,
    });
    return key;
  }
  async function roomBy(author, options = {}) {
    const event = roomEvent(author, { community: hosted.key, ...options });
    expect(await (await connect(hosted, author)).publish(event)).toBe('ok');
    return addressOf(event);
  }
  const identityOf = async (key, request) => claimsOf((await hosted.as(key).token(request)).token).sub;
  const listed = async () => keysOn(await (await connect(hosted, hosted.key)).read({ authors: [hosted.key.pubkey] }));

  test('is the same person on each, with her rank, teams and rooms, and a ban or a removal holds on all', async () => {
    const { id: board } = await hosted.as().makeTeam('Board');
    const [anna, ben] = [await hosted.add({ name: 'Anna', teams: [board] }), await hosted.add()];
    const [own, bens] = [await roomBy(anna, { status: 'private' }), await roomBy(ben)];
    const phone = await deviceOf(anna);

    const { token, role } = await hosted.as(phone).token({ room: own });
    expect([claimsOf(token).sub, claimsOf(token).name, role]).toEqual([anna.pubkey, 'Anna', 'host']);
    expect((await hosted.as(anna).token({ room: await roomBy(phone, { status: 'private' }) })).role).toBe('host');
    expect(await hosted.as(phone).me()).toMatchObject({
      pubkey: anna.pubkey,
      teams: [board],
      devices: [
        { pubkey: anna.pubkey, last_seen: expect.any(Number) },
        { pubkey: phone.pubkey, label: 'Phone', way: 'admin', last_seen: expect.any(Number) },
      ],
    });
    await expect.poll(listed).toContain(phone.pubkey);
    expect(await hosted.memberKeys()).not.toContain(phone.pubkey);
    expect((await hosted.as(ben).teams()).teams).toContainEqual({ id: board, name: 'Board', size: 1 });

    await hosted.as(ben).moderate({ room: bens, action: 'ban', target: phone.pubkey });
    expect([await hosted.outcome(anna, bens), await hosted.outcome(phone, bens)]).toEqual(['403 banned', '403 banned']);
    await hosted.as().setMember({ pubkey: anna.pubkey, admin: true });
    expect((await hosted.as(phone).members()).invites).toEqual([]);

    await hosted.as().removeMember(phone.pubkey);
    expect(await hosted.memberKeys()).not.toContain(anna.pubkey);
    expect(await codeOf(hosted.as(phone).me())).toBe('not_a_member');
    await expect.poll(listed).not.toContain(phone.pubkey);
    await hosted.as().setMember({ pubkey: anna.pubkey });
    expect(await hosted.as(phone).me()).toMatchObject({ admin: false, teams: [] });
  });

  test("withdrawing a device ends its call, token, session and passkeys, and leaves the person's rooms", async () => {
    const anna = await hosted.add();
    const [room, phone] = [await roomBy(anna), await deviceOf(anna)];
    const passkey = { id: 'a'.repeat(32), sealed: 'b'.repeat(120) };
    const withSession = clientOf(hosted.url, anna, { session: true });
    await withSession.keepPasskey(passkey);
    const answer = await withSession.token({ room });
    const call = await openSignal(answer);
    const rooms = await (await connect(hosted, anna)).subscribe({ kinds: [30312] });

    await hosted.as(phone).withdrawDevice(anna.pubkey, anna.pubkey);
    await call.waitForDisconnect();
    const gate = { headers: { 'x-forwarded-uri': `/rtc?access_token=${answer.token}` } };
    expect(outcome(await hosted.operator.request('/gate', gate))).toBe('403 not_a_member');
    for (const request of [withSession.token({ room }), withSession.me(), withSession.room(room)].map(failureOf)) {
      expect(await request).toMatchObject({ code: 'not_a_member', reason: 'withdrawn' });
    }
    expect((await withSession.rooms()).rooms).toEqual([]);
    expect(await codeOf(withSession.findPasskey({ pubkey: anna.pubkey, id: passkey.id }))).toBe('not_found');
    expect(await codeOf(withSession.joinCommunity(await hosted.as().memberInvite({ uses: 1 })))).toBe('not_a_member');
    await expect.poll(() => rooms.closed).toMatch(/^restricted/);
    await expect.poll(listed).not.toContain(anna.pubkey);

    const second = await openSignal(await hosted.as(phone).token({ room }));
    expect(second.identity).toBe(anna.pubkey);
    await deviceOf(anna, { replace: true });
    await second.waitForDisconnect();
  });

  test('each device is told of those that came after it, until it calls them known, and again if one comes back', async () => {
    const anna = await hosted.add();
    const [phone, tablet] = [await deviceOf(anna), await deviceOf(anna)];
    const news = () => Promise.all([anna, phone, tablet].map(async (key) => (await hosted.as(key).me()).news));
    expect(await news()).toEqual([[phone.pubkey, tablet.pubkey], [tablet.pubkey], []]);
    await hosted.as(anna).setMe({ known: tablet.pubkey });
    expect(await news()).toEqual([[phone.pubkey], [tablet.pubkey], []]);
    await hosted.as(anna).withdrawDevice(anna.pubkey, tablet.pubkey);
    await hosted.as(tablet).joinCommunity(await hosted.as().signInLink(anna.pubkey));
    expect(await news()).toEqual([[phone.pubkey, tablet.pubkey], [tablet.pubkey], []]);
  });

  test('a link signs in one key, which must be nobody else, and ends with the right to make it', async () => {
    const [anna, ben, admin] = [
      await hosted.add({ name: 'Anna' }),
      await hosted.add(),
      await hosted.add({ admin: true }),
    ];
    const [phone, other] = newKeys(2);
    expect(await codeOf(hosted.as(ben).signInLink(anna.pubkey))).toBe('not_allowed');
    expect(await codeOf(hosted.as(admin).signInLink(hosted.key.pubkey))).toBe('not_allowed');

    const link = await hosted.as(anna).signInLink(anna.pubkey);
    expect(await new UsherClient(hosted.url).checkMemberInvite(link.code)).toMatchObject({
      sign_in: true,
      name: 'Anna',
    });
    expect(await failureOf(hosted.as(ben).joinCommunity(link))).toMatchObject({ code: 'conflict', reason: 'taken' });
    for (const _twice of [1, 2]) expect((await hosted.as(phone).joinCommunity(link)).person).toBe(anna.pubkey);
    expect(await codeOf(hosted.as(other).joinCommunity(link))).toBe('invite_invalid');

    const endings = [
      [admin, () => hosted.as().setMember({ pubkey: admin.pubkey, admin: false })],
      [phone, () => hosted.as().withdrawDevice(anna.pubkey, phone.pubkey)],
      [hosted.key, () => hosted.as().removeMember(anna.pubkey)],
    ];
    for (const [maker, end] of endings) {
      const doomed = await hosted.as(maker).signInLink(anna.pubkey);
      await end();
      await hosted.as().setMember({ pubkey: admin.pubkey, admin: true });
      await hosted.as().setMember({ pubkey: anna.pubkey });
      expect(await codeOf(hosted.as(other).joinCommunity(doomed))).toBe('invite_invalid');
    }
    expect(hosted.operator.output).not.toContain(link.code);
  });

  test("replacing an admin's lost phone ends her other sign-in links and her admin links, but no invitation", async () => {
    const anna = await hosted.add({ admin: true });
    const [forAdmin, forMember] = [
      await hosted.as(anna).memberInvite({ admin: true }),
      await hosted.as(anna).memberInvite(),
    ];
    const earlier = await hosted.as().signInLink(anna.pubkey);
    await deviceOf(anna, { replace: true });
    for (const link of [forAdmin, earlier])
      expect(await codeOf(hosted.as(newKey()).joinCommunity(link))).toBe('invite_invalid');
    expect(await hosted.as(newKey()).joinCommunity(forMember)).toEqual({ status: 'member' });
    await hosted.as().revokeMemberInvite(forMember.id);
  });

  test('before another community a device is itself, and a withdrawn key loses nothing there', async () => {
    const anna = await hosted.add();
    const list = listEvent(outside, [anna]);
    const relay = await connect(hosted, outside);
    for (const event of [list, definitionEvent(outside, { operatorUrl: hosted.url })]) {
      expect(await relay.publish(event)).toBe('ok');
    }
    const theirs = await roomBy(anna, { community: outside });
    const shared = await roomBy(anna, { tags: [['h', outside.pubkey]] });
    const phone = await deviceOf(anna, { replace: true });

    expect(await hosted.outcome(phone, theirs)).toBe('403 not_a_member');
    expect(await identityOf(phone, { room: shared, community: hosted.key.pubkey })).toBe(phone.pubkey);
    expect(await identityOf(anna, { room: theirs })).toBe(anna.pubkey);
    expect(await identityOf(anna, { room: shared, community: outside.pubkey })).toBe(anna.pubkey);
    expect(await codeOf(hosted.as(anna).token({ room: shared, community: hosted.key.pubkey }))).toBe('not_a_member');
  });

  test('she asks for a link by mail, in her language, and is told of the new device; a stranger learns nothing', async () => {
    const email = 'anna@usher.test';
    const anna = await hosted.add({ name: 'Anna\r\nBcc: eve@usher.test', email: ' Anna@Usher.test' });
    await hosted.as(anna).setMe({ language: 'de' });
    const ask = (address: string) =>
      hosted.operator.request('/members/sign-in-mail', { method: 'POST', body: JSON.stringify({ email: address }) });
    const answersFor = async (address: string) => {
      const answers = [];
      for (let time = 0; time < 4; time++) answers.push(outcome(await ask(address)));
      return answers;
    };
    const limited = ['200', '200', '200', '429 rate_limited'];
    expect([await answersFor('nobody@usher.test'), await answersFor(email)]).toEqual([limited, limited]);

    const [first, second] = [await smtp.mailTo(email), await smtp.mailTo(email, 2), await smtp.mailTo(email, 3)];
    expect([first.recipients, first.text]).toEqual([[email], expect.stringContaining('30 Minuten')]);
    const { code } = parseMemberLink(first.link);
    expect((await hosted.as(newKey()).joinCommunity({ code, label: 'Tablet' })).person).toBe(anna.pubkey);
    expect((await smtp.mailTo(email, 4)).text).toContain('Tablet');
    expect(smtp.to('nobody@usher.test')).toEqual([]);

    await hosted.as().setMember({ pubkey: anna.pubkey, email: 'new@usher.test' });
    expect(await codeOf(hosted.as(newKey()).joinCommunity(parseMemberLink(second.link)))).toBe('invite_invalid');
    const other = hosted.as(await hosted.add());
    const foundBy = async (client) => (await client.memberPage({ search: 'New@usher.test' })).members.length;
    expect([await foundBy(hosted.as()), await foundBy(other)]).toEqual([1, 0]);
    const seenByOthers = await other.members();
    expect(JSON.stringify(seenByOthers) + hosted.operator.output).not.toMatch(/(anna|new)@usher\.test/i);
    expect(hosted.operator.output).not.toContain(code);
  });

  test("on two replicas a link is used once, a team's name is taken once, and a withdrawal holds on both", async () => {
    const redis = await startRedis();
    const a = await site.own({ REDIS_URL: redis.url });
    const b = await a.replica();
    onTestFinished(async () => void (await Promise.all([b.operator.kill(), redis.kill()])));
    await Promise.all([a, b].map(async (one) => (await one.start()).operator.waitUntilReady()));
    const anna = await a.add();
    const link = await a.as().signInLink(anna.pubkey);
    const uses = await Promise.allSettled(
      newKeys(8).map((key, index) => (index % 2 ? a : b).as(key).joinCommunity(link)),
    );
    expect(uses.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);

    for (const name of ['Board', 'Choir', 'Garden']) {
      const made = await Promise.allSettled([a, b].map((one) => one.as().makeTeam(name)));
      expect(made.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
    }

    const phone = await deviceOf(anna, { replace: true }, b);
    expect(await codeOf(a.as(anna).me())).toBe('not_a_member');
    await b.as(phone).me();
    await b.operator.stop();
    expect((await a.as().members()).members[0].devices).toMatchObject([
      { pubkey: phone.pubkey, last_seen: expect.any(Number) },
    ]);
  });
});
