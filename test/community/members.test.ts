import { expect, test } from 'vitest';
import { parseMemberLink, UsherClient } from '../../src/protocol/index.ts';
import { failureOf } from '../client/support.ts';
import { outcome } from '../support/http.ts';
import { newKey, newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { until } from '../support/wait.ts';
import { useHosted } from './support.ts';

const codeOf = async (request) => (await failureOf(request)).code;

describeWith(['livekit'], "a hosted community's members", () => {
  const { site, hosted } = useHosted();
  const entryOf = async (key) => (await hosted.as().members()).members.find(({ pubkey }) => pubkey === key.pubkey);

  test('at the first start it is ready, and an admin link makes one admin, who is then the last', async () => {
    const fresh = await (await site.own()).start();
    const { id, code, url } = await fresh.as().memberInvite({ admin: true });
    expect(parseMemberLink(url)).toEqual({ operatorUrl: fresh.url, code });
    expect(url).toMatch(/\/join\/community#invite=[0-9a-f]{32}$/);
    expect(await new UsherClient(fresh.url).checkMemberInvite(code)).toMatchObject({ admin: true, approve: false });
    await fresh.operator.waitUntilReady();

    const [ada, ben] = newKeys(2);
    expect(await fresh.as(ada).joinCommunity({ code, name: 'Ada' })).toEqual({ status: 'member' });
    expect(await codeOf(fresh.as(ben).joinCommunity({ code }))).toBe('invite_invalid');
    expect(await codeOf(fresh.as(ben).checkMemberInvite(code))).toBe('invite_invalid');
    expect(await codeOf(fresh.as(ada).removeMember(ada.pubkey))).toBe('not_allowed');
    expect(await codeOf(fresh.as(ada).setMember({ pubkey: ada.pubkey, admin: false }))).toBe('not_allowed');
    // Neither of these says anything of rank.
    await fresh.as(ada).setMember({ pubkey: ada.npub, name: 'Ada L' });
    await fresh.as(ada).joinCommunity(await fresh.as().memberInvite());

    await fresh.operator.restart();
    const [joined_at, last_seen] = [expect.any(Number), expect.any(Number)];
    const devices = [{ pubkey: ada.pubkey, label: null, added_at: joined_at, last_seen }];
    const forAdmins = { rooms: [], email: null, teams: [], joined_at, last_seen, devices, came_by: id };
    expect((await fresh.as(ada).members()).members).toEqual([
      { pubkey: ada.pubkey, name: 'Ada L', admin: true, ...forAdmins },
    ]);
    await fresh.as().removeMember(ada.pubkey);
    expect(await fresh.memberKeys()).toEqual([]);
    expect(fresh.operator.output).not.toContain(code);
  });

  test('members see the members and set their own name, and only admins do more', async () => {
    const [member, other, stranger] = [await hosted.add(), await hosted.add(), newKey()];
    await hosted.as(member).setName('Mo\u202e <b>');
    const seen = await hosted.as(member).members();
    expect(Object.keys(seen)).toEqual(['community', 'members']);
    expect(seen.members).toContainEqual({ pubkey: member.pubkey, name: 'Mo  <b>', admin: false });
    await hosted.as(member).setName('');
    expect((await entryOf(member)).name).toBeNull();

    expect(await codeOf(hosted.as(stranger).members())).toBe('not_a_member');
    expect(await codeOf(hosted.as(stranger).setName('Eve'))).toBe('not_a_member');
    expect(await codeOf(hosted.as(member).setMember({ pubkey: member.pubkey, admin: true }))).toBe('not_allowed');
    expect(await codeOf(hosted.as(member).removeMember(other.pubkey))).toBe('not_allowed');
    expect(await codeOf(hosted.as(member).memberInvite())).toBe('not_allowed');
    await hosted.as(member).removeMember(member.pubkey);
    expect(await entryOf(member)).toBeUndefined();
  });

  test("a bad key, the community's secret and an admin link for many are refused", async () => {
    for (const pubkey of ['npub1nope', newKey().nsec, hosted.key.secretHex]) {
      expect(await codeOf(hosted.as().setMember({ pubkey }))).toBe('bad_request');
    }
    expect(await codeOf(hosted.as().memberInvite({ admin: true, uses: 2 }))).toBe('bad_request');
    expect(await codeOf(hosted.as().removeMember(hosted.key.pubkey))).toBe('not_allowed');
    expect(await codeOf(hosted.as().revokeMemberInvite('nothing'))).toBe('not_found');
  });

  test('a link for three lets in three of ten who come at once, and a second click costs no use', async () => {
    const { code, id } = await hosted.as().memberInvite({ uses: 3 });
    const first = newKey();
    await Promise.all([1, 2].map(() => hosted.as(first).joinCommunity({ code })));
    expect((await hosted.as().members()).invites).toContainEqual(expect.objectContaining({ id, uses: 3, used: 1 }));
    const results = await Promise.allSettled(newKeys(9).map((key) => hosted.as(key).joinCommunity({ code })));
    expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(2);
  });

  test('a removed key needs a link made after its removal', async () => {
    const [key, earlier] = [newKey(), await hosted.as().memberInvite()];
    await hosted.as(key).joinCommunity(earlier);
    await hosted.as().removeMember(key.pubkey);
    expect(await codeOf(hosted.as(key).joinCommunity(earlier))).toBe('invite_invalid');
    expect(await hosted.as(key).joinCommunity(await hosted.as().memberInvite())).toEqual({ status: 'member' });
  });

  test('a link ends when it is revoked, expires, or its maker stops being an admin; those who joined stay', {
    tags: 'long',
  }, async () => {
    const [admin, joined] = [await hosted.add({ admin: true }), newKey()];
    const links = [
      await hosted.as().memberInvite(),
      await hosted.as(admin).memberInvite(),
      await hosted.as().memberInvite({ expires_in: 1 }),
    ];
    await hosted.as(joined).joinCommunity(links[0]);
    await hosted.as(admin).revokeMemberInvite(links[0].id);
    await hosted.as().setMember({ pubkey: admin.pubkey, admin: false });
    await until('the link to expire', () => Date.now() >= links[2].expires_at * 1000);
    for (const link of links) expect(await codeOf(hosted.as(newKey()).joinCommunity(link))).toBe('invite_invalid');
    expect(await entryOf(joined)).toBeDefined();
  });

  test('with approval, people wait until an admin adds or declines them', async () => {
    const { code } = await hosted.as().memberInvite({ approve: true });
    const [yes, no] = newKeys(2);
    for (const key of [yes, no, yes]) {
      expect(await hosted.as(key).joinCommunity({ code, name: 'Kim' })).toEqual({ status: 'waiting' });
    }
    expect(await codeOf(hosted.as(yes).members())).toBe('not_a_member');
    expect((await hosted.as().members()).requests).toMatchObject([
      { pubkey: yes.pubkey, name: 'Kim' },
      { pubkey: no.pubkey },
    ]);
    await hosted.as().setMember({ pubkey: yes.pubkey });
    await hosted.as().removeMember(no.pubkey);
    expect(await hosted.as(yes).joinCommunity({ code })).toEqual({ status: 'member' });
    expect(await codeOf(hosted.as(no).joinCommunity({ code }))).toBe('invite_invalid');
    expect((await hosted.as().members()).requests).toEqual([]);
    expect((await entryOf(yes)).name).toBe('Kim');
  });

  test('an action from a stale screen is a conflict, and an answer can be taken back', async () => {
    const key = newKey();
    const { pubkey } = key;
    const { code } = await hosted.as().memberInvite({ approve: true });
    await hosted.as(key).joinCommunity({ code, name: '\u3164' });
    await hosted.as().setMember({ pubkey, expect: 'waiting' });
    const stale = await failureOf(hosted.as().removeMember(pubkey, { expect: 'waiting' }));
    expect(stale).toMatchObject({ status: 409, code: 'conflict' });
    expect(await entryOf(key)).toMatchObject({ name: null });
    expect(await codeOf(hosted.as().removeMember(pubkey, { expect: 'anything' as 'member' }))).toBe('bad_request');
    expect(await codeOf(hosted.as().setMember({ pubkey, waiting: true, admin: true }))).toBe('bad_request');

    await hosted.as().setMember({ pubkey, waiting: true, expect: 'member' });
    expect(await hosted.as(key).joinCommunity({ code })).toEqual({ status: 'waiting' });
    await hosted.as().removeMember(pubkey, { expect: 'waiting' });
    expect(await codeOf(hosted.as().setMember({ pubkey, name: 'Kim', expect: 'member' }))).toBe('conflict');
    expect(await entryOf(key)).toBeUndefined();
  });

  test('without the key the routes answer not_found', { tags: 'long' }, async () => {
    const { operator } = await (await site.own({ COMMUNITY_SECRET_KEY: undefined })).start();
    expect(outcome(await operator.signed(newKey(), 'GET', '/members'))).toBe('404 not_found');
    expect(outcome(await operator.signed(newKey(), 'POST', '/member-invites', {}))).toBe('404 not_found');
  });
});
