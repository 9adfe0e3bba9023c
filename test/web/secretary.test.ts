// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { tagOf } from '../../src/protocol/keys.ts';
import { parseMemberLink } from '../../src/protocol/links.ts';
import { failureOf } from '../client/support.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startSmtp } from '../support/smtp.ts';
import type { Visitor } from './browser.ts';
import { HostedSite } from './hosted-site.ts';
import { inspect } from './inspect.ts';

describeWith(['livekit', 'chromium'], 'looking after the members', () => {
  const site = new HostedSite();
  const owner = () => site.hosted.as();
  const dialog = ({ page }: Visitor) => page.getByRole('dialog').last();
  const invited = ({ page }: Visitor, name: string) =>
    page.getByRole('list', { name: 'Not joined yet' }).locator('li', { hasText: name });
  const asAdmin = async (name: string, hosted = site.hosted) =>
    site.signedIn(await hosted.add({ admin: true, name }), `${hosted.url}/?view=members`);

  test('whoever has no address comes first, and a wrong address is corrected', async () => {
    const smtp = await startSmtp();
    const hosted = await site.start(smtp.env);
    onTestFinished(() => hosted.operator.kill().then(smtp.stop));
    const ada = await asAdmin('Ada', hosted);
    await ada.press('Invite people');
    await ada.press('Invite from a spreadsheet');
    const rows = ['Ben', 'Cy', 'Dee', 'Eve', 'Fay'].map((name) => `${name},${name.toLowerCase()}@mail.test,Board`);
    await ada.field('Or paste its rows').fill(['Name,Email,Teams', ...rows, 'Zoe,,'].join('\n'));
    await ada.press('Read the list');
    await ada.page.getByLabel('Send by e-mail').check();
    await ada.press('Invite 6 people');
    await ada.field('Link for Zoe').waitFor();
    await ada.press('Close');
    await ada.press('6 people have yet to join');
    expect(await ada.page.locator(':focus').textContent()).toBe('Not joined yet (6)');

    const wrong = await smtp.mailTo('ben@mail.test');
    await ada.press('New link', invited(ada, 'Ben'));
    await ada.field('E-mail address, if you like').fill('ben at home');
    await ada.press('Make new link');
    await ada.sees('That is not an e-mail address');
    await ada.field('E-mail address, if you like').fill('ben@home.test');
    await ada.page.getByLabel('Send by e-mail').check();
    await inspect(ada, 'correct-address');
    await ada.press('Make new link');
    await ada.sees('It will be sent to ben@home.test.');
    const ben = hosted.as(newKey());
    const joinBy = ({ link }) => ben.joinCommunity({ code: parseMemberLink(link).code });
    expect((await failureOf(joinBy(wrong))).code).toBe('invite_invalid');
    await joinBy(await smtp.mailTo('ben@home.test'));
    const [board] = (await ben.teams()).teams;
    expect(await ben.me()).toMatchObject({ name: 'Ben', email: 'ben@home.test', teams: [board.id] });
  });

  test('an admin is told that another has replaced the link on their screen', async () => {
    await owner().memberInvite({ name: 'Gus' });
    const links = async () => (await owner().invited()).invites;
    const replace = async () => owner().renewInvites({ ids: (await links()).map(({ id }) => id) });
    const bea = await asAdmin('Bea');
    await bea.press('Revoke', invited(bea, 'Gus'));
    await replace();
    await bea.press('Revoke link');
    await bea.sees('That link has been used, revoked or replaced');

    await bea.page.reload();
    await bea.press('New link', invited(bea, 'Gus'));
    const { invites } = await replace();
    await bea.press('Make new link');
    await bea.sees('1 link was used, revoked or replaced meanwhile.');
    expect(await links()).toMatchObject([{ id: invites[0].id }]);
  });

  test('someone with an admin’s name is marked in each dialog, and in the log', async () => {
    const sabine = await asAdmin('Sabine');
    const copy = await site.hosted.add({ name: 'Sabine' });
    for (const action of ['Make admin', 'Remove']) {
      await sabine.press('Manage Sabine', sabine.page.locator('li', { hasText: 'not the admin' }));
      await dialog(sabine).getByText('not the admin').waitFor();
      await sabine.press(action);
      await sabine.button('Cancel').waitFor();
      await dialog(sabine).getByText('not the admin').waitFor();
      await inspect(sabine, `namesake-${action.replace(' ', '-').toLowerCase()}`);
      await sabine.press('Cancel');
    }
    await sabine.sees(`added without a link · ${tagOf(copy.pubkey)}`);
    await sabine.press('Log');
    await sabine.sees(`The community added Sabine ${tagOf(copy.pubkey)}.`);
  });

  test('someone who has gone is erased from the log, unless they are back', async () => {
    const [hal, ivy] = [await site.hosted.add({ name: 'Hal' }), await site.hosted.add({ name: 'Ivy' })];
    for (const { pubkey } of [hal, ivy]) await owner().removeMember(pubkey);
    const jo = await asAdmin('Jo');
    await jo.press('Log');
    await jo.press('Erase Ivy');
    await owner().setMember({ pubkey: ivy.pubkey, name: 'Ivy' });
    await jo.press('Erase for good');
    await jo.sees('That person is a member again');
    await jo.press('Cancel');
    expect(await site.member(ivy)).toMatchObject({ name: 'Ivy' });

    await jo.press('Erase Hal');
    await jo.press('Erase for good');
    await jo.sees("Jo had someone's name and address erased.");
    expect(await dialog(jo).innerText()).not.toContain('Hal');
  });

  test('the question before erasing says which of two namesakes is meant', async () => {
    const [gone] = [await site.hosted.add({ name: 'Kim' }), await site.hosted.add({ name: 'Kim' })];
    await owner().removeMember(gone.pubkey);
    const lea = await asAdmin('Lea');
    await lea.press('Log');
    await lea.press(`Erase Kim ${tagOf(gone.pubkey)}`);
    await lea.button('Erase for good').waitFor();
    expect(await dialog(lea).innerText()).toContain(`address of Kim ${tagOf(gone.pubkey)}?`);
  });

  test('the question before revoking says which address the link is for', async () => {
    await owner().inviteMembers({
      people: ['max@typo.test', 'max@mail.test'].map((email) => ({ name: 'Max', email })),
    });
    const nia = await asAdmin('Nia');
    await nia.press('Revoke', invited(nia, 'max@typo.test'));
    await dialog(nia).getByText('max@typo.test').waitFor();
    await nia.press('Revoke link');
    await invited(nia, 'max@typo.test').first().waitFor({ state: 'detached' });
    expect((await owner().invited({ search: 'Max' })).invites).toMatchObject([{ email: 'max@mail.test' }]);
  });
});
