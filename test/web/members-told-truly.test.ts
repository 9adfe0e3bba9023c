// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { parseMemberLink } from '../../src/protocol/links.ts';
import { failureOf } from '../client/support.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { joinCall } from '../support/participant.ts';
import type { Visitor } from './browser.ts';
import { HostedSite, keptKeyOf } from './hosted-site.ts';
import { inspect } from './inspect.ts';

describeWith(['livekit', 'chromium'], 'what members are told of links, names and leaving', () => {
  const site = new HostedSite();
  const owner = () => site.hosted.as();
  const inHeader = ({ page }: Pick<Visitor, 'page'>, name: string) =>
    page.getByRole('banner').getByText(name, { exact: true }).waitFor();

  test('the only admin cannot leave, and once they can it leaves no entry', async () => {
    const ada = await site.newcomer('Ada');
    const key = await keptKeyOf(ada);
    await owner().setMember({ pubkey: key.pubkey, admin: true });
    await ada.press('Your account');
    await ada.press('Leave community');
    await ada.sees('You are the only admin');
    expect(await ada.button('Leave').count()).toBe(0);

    const ben = await site.hosted.add({ admin: true });
    await ada.sees('No rooms go with you.');
    await inspect(ada, 'leave');
    await ada.press('Leave');
    await ada.seesHeading('You are not a member here');
    await ada.press('Sign out');
    await ada.press('Delete account and sign out');
    await ada.button('Sign in with a passkey').waitFor();
    expect([await site.member(key), await keptKeyOf(ada)]).toEqual([undefined, undefined]);
    expect((await failureOf(site.hosted.as(ben).removeMember(ben.pubkey))).code).toBe('not_allowed');
  });

  test('with the server out of reach, an account can still be taken off a shared browser', async () => {
    const bo = await site.newcomer('Bo');
    const key = await keptKeyOf(bo);
    await bo.route('**/members**', (route) =>
      route.request().resourceType() === 'fetch' ? route.abort() : route.continue(),
    );
    await bo.press('Sign out');
    await bo.sees('You stay a member');
    await bo.press('Sign out', bo.page.getByRole('dialog'));
    await bo.button('Sign in with a passkey').waitFor();
    expect([(await site.member(key)).name, await keptKeyOf(bo)]).toEqual(['Bo', undefined]);
  });

  test('an admin link that an admin opens is spent, and everyone who opens it then is told', async () => {
    const [key, link] = [await site.hosted.add({ admin: true }), await site.link({ admin: true })];
    const visitor = await site.signedIn(key, link);
    await visitor.seesHeading('You are an admin already');
    await inspect(visitor, 'admin-link-spent');
    expect((await failureOf(owner().checkMemberInvite(parseMemberLink(link).code))).code).toBe('invite_invalid');

    await owner().setMember({ pubkey: key.pubkey, admin: false });
    await visitor.page.reload();
    await visitor.sees('You have stopped being an admin since this link was made.');
    expect((await site.member(key)).admin).toBe(false);

    const stranger = await site.visitor();
    await stranger.page.goto(link);
    await stranger.sees('This link has been used up.');
    for (const admin of [false, true]) {
      await (await site.signedIn(await site.hosted.add({ admin }), link)).sees('This link has been used up.');
    }
  });

  test('a link that works for others promises nothing to someone who was demoted or removed since', async () => {
    const key = await site.hosted.add({ admin: true });
    const [forAdmin, forMember] = [await site.link({ admin: true }), await site.link()];
    await owner().setMember({ pubkey: key.pubkey, admin: false });
    const visitor = await site.signedIn(key, forAdmin);
    await visitor.sees('You have stopped being an admin since this link was made.');
    await owner().removeMember(key.pubkey);
    await (await site.signedIn(key, forMember)).sees('You have left, or were removed or declined, since this link');
    expect(await site.hosted.as(newKey()).checkJoin(parseMemberLink(forAdmin).code)).toMatchObject({ admin: true });
  });

  test('someone who waits, and opens their used link in another browser, goes on waiting', async () => {
    const [key, link] = [newKey(), await site.link({ approve: true, uses: 1 })];
    await site.hosted.as(key).joinCommunity({ code: parseMemberLink(link).code, name: 'Wen' });
    await (await site.signedIn(key, link)).sees('Waiting for an admin');
  });

  test('a member whose ordinary join link has ended just goes in', async () => {
    const { url, id } = await owner().memberInvite();
    await owner().revokeMemberInvite(id);
    await (await site.signedIn(await site.hosted.add(), url)).seesHeading('Rooms');
  });

  test('a new name shows in a call and on its room card, over that in a profile', async () => {
    const [cy, dee] = [await site.hosted.add({ name: 'Cy' }), await site.hosted.add({ name: 'Dee' })];
    await site.publish(cy.sign({ kind: 0, content: '{"name":"Profiled"}' }));
    const room = await site.addRoom(dee, 'Names');
    const { url } = await site.hosted.as(dee).invite({ room });
    const caller = await site.signedIn(cy, url.split('#')[0]);
    await caller.join();
    const guest = await site.visitor();
    await guest.giveName(url, 'Visitor');
    await guest.join();
    await guest.tile('Cy').waitFor();
    const onlooker = await site.signedIn(dee);
    await onlooker.sees(/Cy.* here/);

    await owner().setMember({ pubkey: cy.pubkey, name: 'Cyrus' });
    await guest.tile('Cyrus').waitFor();
    await caller.tile('Cyrus').waitFor();
    await onlooker.sees(/Cyrus.* here/);

    // With no profile, whose name a page would put in its place.
    const session = await joinCall(await site.hosted.as(dee).token({ room }));
    onTestFinished(() => session.leave());
    await caller.tile('Dee').waitFor();
    await site.hosted.as(dee).setName('');
    for (const viewer of [guest, caller]) await viewer.tile('Dee').waitFor({ state: 'detached' });
    const { participants } = await site.hosted.as(dee).room(room);
    expect(participants.map(({ name }) => name).sort()).toEqual(['', 'Cyrus', 'Visitor']);
  });

  test("a name that is saved in one tab shows in the browser's others", async () => {
    const eve = await site.newcomer('Eve');
    const page = await eve.page.context().newPage();
    await page.goto(site.url);
    await inHeader({ page }, 'Eve');
    await eve.press('Your account');
    await eve.field('Your name').fill('Evelyn');
    await eve.press('Save name');
    await Promise.all([inHeader(eve, 'Evelyn'), inHeader({ page }, 'Evelyn')]);
  });

  test('someone who is added while their page is open is shown by their name', async () => {
    const key = newKey();
    const flo = await site.signedIn(key);
    await flo.seesHeading('You are not a member here');
    await site.hosted.as().setMember({ pubkey: key.pubkey, name: 'Flo' });
    await flo.seesHeading('Rooms');
    await inHeader(flo, 'Flo');
  });

  test('a name that cannot be seen is refused by the form, and one in a profile is passed over', async () => {
    const visitor = await site.visitor();
    await visitor.takeJoinLink(await site.link(), '\u3164\u200b');
    expect(await visitor.field('Your name').evaluate((input: HTMLInputElement) => input.validity.valid)).toBe(false);
    expect(await keptKeyOf(visitor)).toBeUndefined();

    const fay = await site.hosted.add({ name: '\u2800' });
    await site.publish(fay.sign({ kind: 0, content: JSON.stringify({ display_name: '\u3164', name: 'Fay' }) }));
    await inHeader(await site.signedIn(fay), 'Fay');
  });

  test('a join link and the question before leaving go on by themselves when the server is back', async () => {
    const [link, gus, hal] = [await site.link(), await site.visitor(), await site.newcomer('Hal')];
    await hal.press('Your account');
    await hal.button('Leave community').waitFor();
    let isDown = true;
    for (const visitor of [gus, hal]) {
      await visitor.route('**/*', (route) =>
        isDown && route.request().resourceType() === 'fetch' ? route.abort() : route.continue(),
      );
    }
    await gus.page.goto(link);
    await hal.press('Leave community');
    const said = ({ page }: Visitor) => page.getByText('The server cannot be reached');
    await said(gus).waitFor();
    await hal.page.getByRole('dialog').getByText('The server cannot be reached').waitFor();
    isDown = false;
    await gus.field('Your name').waitFor();
    await hal.button('Leave').waitFor();
    await said(hal).first().waitFor({ state: 'detached' });
  });
});
