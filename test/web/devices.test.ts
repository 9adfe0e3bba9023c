import { expect, onTestFinished, test } from 'vitest';
import { parseMemberLink } from '../../src/protocol/links.ts';
import { failureOf } from '../client/support.ts';
import { type Key, newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startSmtp } from '../support/smtp.ts';
import type { Visitor } from './browser.ts';
import { HostedSite } from './hosted-site.ts';
import { inspect } from './inspect.ts';

describeWith(['livekit', 'chromium'], 'devices and teams on the page', () => {
  const site = new HostedSite();
  const owner = () => site.hosted.as();
  const atMembers = (key: Key, hosted = site.hosted) => site.signedIn(key, `${hosted.url}/?view=members`);
  const labelsOf = async (key: Key, hosted = site.hosted) =>
    (await hosted.as(key).me()).devices.map(({ label }) => label);
  const dialog = ({ page }: Visitor) => page.getByRole('dialog').last();

  async function useLink(url: string, label: string, hosted = site.hosted) {
    const key = newKey();
    await hosted.as(key).joinCommunity({ code: parseMemberLink(url).code, label });
    return key;
  }

  test('a member adds a device, is told of one that an admin let in, and withdraws them', async () => {
    const teams = [(await owner().makeTeam('Garden')).id];
    const key = await site.hosted.add({ name: 'Anna', email: 'anna@example.org', teams });
    const anna = await site.signedIn(key);
    await expect.poll(() => labelsOf(key)).toEqual([expect.stringMatching(/^Chrome on /)]);
    const [first] = await labelsOf(key);
    await anna.press('Your account');
    for (const text of ['anna@example.org', 'Garden']) await anna.sees(text);
    await anna.press(`Withdraw “${first}”`);
    await anna.sees('This is your only device.');
    await anna.press('Cancel');
    await anna.press('Add a device');
    const url = await anna.field('Sign-in link').inputValue();
    await inspect(anna, 'add-device');

    await useLink((await owner().signInLink(key.pubkey)).url, '<b>Tablet</b>');
    await anna.sees('It used a sign-in link from an admin.');
    expect(await anna.field('Sign-in link').inputValue()).toBe(url);
    const phone = await useLink(url, 'Safari on iPhone');
    await anna.sees('The link has been used: “Safari on iPhone” is now signed in.');
    await anna.press('Done');
    await inspect(anna, 'own-devices');
    await anna.press('Close');

    const news = anna.page.locator('.device-news');
    await inspect(anna, 'device-news');
    await anna.press('That was me', news.filter({ hasText: 'It used a link from one of your devices.' }));
    await anna.page.reload();
    await anna.sees('A device was added to your account: “<b>Tablet</b>”');
    expect(await news.count()).toBe(1);
    await anna.press('Withdraw “<b>Tablet</b>”');
    await anna.press('Withdraw device');
    await news.waitFor({ state: 'detached' });
    expect(await labelsOf(phone)).toEqual([first, 'Safari on iPhone']);

    expect((await site.hosted.as(key).me()).news).toEqual([]);

    const onPhone = await site.signedIn(phone);
    await onPhone.press('Your account');
    await dialog(onPhone).getByRole('listitem').filter({ hasText: 'this device' }).getByRole('button').click();
    await onPhone.sees('You are using this device now');
    expect(await onPhone.page.locator('.device-news').count()).toBe(0);
    await onPhone.press('Withdraw device');
    await onPhone.button('Sign out').waitFor({ state: 'detached' });
    expect(await labelsOf(key)).toEqual([first]);
  });

  test('a link that has expired leaves the screen, and another can be made', { tags: 'long' }, async () => {
    const bo = await site.signedIn(await site.hosted.add({ name: 'Bo' }));
    await bo.route('**/sign-in-links', async (route) => {
      const response = await route.fetch();
      await route.fulfill({ response, json: { ...(await response.json()), expires_at: 1 } });
    });
    await bo.press('Your account');
    await bo.press('Add a device');
    await bo.sees('This link has expired.');
    expect(await bo.field('Sign-in link').count()).toBe(0);
    await bo.page.unrouteAll();
    await bo.press('Make a new link');
    await bo.sees('It works once, and expires in 10 minutes.');
  });

  test('an admin gives a member an address and a team, and mails a link for a lost phone', {
    tags: 'long',
  }, async () => {
    const smtp = await startSmtp();
    const hosted = await site.start(smtp.env);
    onTestFinished(() => hosted.operator.kill().then(smtp.stop));
    const [board, garden] = [await hosted.as().makeTeam('Board'), await hosted.as().makeTeam('Garden')];
    const lost = await hosted.add({ name: 'Cleo' });
    const ada = await atMembers(await hosted.add({ name: 'Ada', admin: true }), hosted);
    await ada.press('Manage Cleo');
    await ada.field('E-mail address').fill('cleo at example.org');
    await ada.field('Board').check();
    await ada.press('Save');
    await ada.sees('That is not an e-mail address');
    await ada.field('E-mail address').fill('cleo@example.org');
    await hosted.as().setMember({ pubkey: lost.pubkey, name: 'Cleo Ruiz', add_teams: [garden.id] });
    await ada.press('Save');
    await ada.press('Manage Cleo Ruiz');
    const saved = { name: 'Cleo Ruiz', email: 'cleo@example.org', teams: [garden.id, board.id] };
    expect(await hosted.as(lost).me()).toMatchObject(saved);
    await inspect(ada, 'member-details');

    await ada.press('Send a sign-in link');
    await ada.page.getByLabel('They have lost a device').check();
    await inspect(ada, 'send-sign-in-link');
    await ada.press('Make sign-in link');
    await ada.sees('The e-mail is queued.');
    await inspect(ada, 'sign-in-link');
    const phone = await useLink((await smtp.mailTo('cleo@example.org')).link, 'New phone', hosted);
    await ada.sees('The link has been used');
    expect(await labelsOf(phone, hosted)).toEqual(['New phone']);
    await ada.press('Done');

    await ada.press('Withdraw “New phone”');
    await ada.sees('This is their only device.');
    await ada.press('Withdraw device');
    await ada.sees('No device can sign in as them.');
    expect((await failureOf(hosted.as(phone).me())).reason).toBe('withdrawn');
  });

  test('an admin makes, fills, renames and deletes a team, of which a member sees only the size', {
    tags: 'long',
  }, async () => {
    const keys = await Promise.all(Array.from({ length: 30 }, (_, n) => site.hosted.add({ name: `Person ${n + 10}` })));
    const inTeam = async (team: string) => (await owner().memberPage({ team })).members.map(({ name }) => name);
    const ada = await atMembers(await site.hosted.add({ name: 'Ada', admin: true }));
    await ada.press('New team');
    await ada.field('Team name').fill('Bord');
    await ada.press('Make team');
    await ada.press('Add Person 10');
    await ada.press('Next people');
    await ada.press('Add Person 39');
    await ada.field('Find someone to add or take out').fill('son 25');
    await ada.sees('1 member found');
    await ada.press('Add Person 25');
    await ada.button('Take out Person 25').waitFor();
    await ada.field('Find someone to add or take out').fill('');
    await ada.press('Show only this team');
    await ada.sees('3 people are in this team');
    await inspect(ada, 'team');
    await ada.press('Take out Person 10');
    await ada.sees('2 people are in this team');
    const { id } = (await owner().teams()).teams.find(({ name }) => name === 'Bord');
    expect(await inTeam(id)).toEqual(['Person 25', 'Person 39']);

    await owner().makeTeam('Kitchen');
    await ada.press('Rename team');
    await ada.field('Team name').fill('kitchen');
    await ada.press('Save name');
    await ada.sees('Another team has this name');
    await ada.field('Team name').fill('Board');
    await ada.press('Save name');
    await ada.field('Team name').waitFor({ state: 'detached' });
    await ada.press('Close', dialog(ada));
    await ada.sees('2 people');
    await ada.button('New team').scrollIntoViewIfNeeded();
    await inspect(ada, 'teams');

    const member = await atMembers(keys[0]);
    await member.sees('2 people');
    expect(await member.page.locator('.teams button').count()).toBe(0);

    await ada.press('Manage the team Board');
    await ada.press('Delete team');
    await ada.press('Delete for good');
    await ada.button('Manage the team Board').waitFor({ state: 'detached' });
    expect(await site.member(keys[15])).toMatchObject({ name: 'Person 25', teams: [] });
  });
});
