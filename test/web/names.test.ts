// @module-tag long
import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { HostedSite } from './hosted-site.ts';
import { inspect } from './inspect.ts';

describeWith(['livekit', 'chromium'], 'names in a hosted community', () => {
  const site = new HostedSite();

  test('whoever takes an admin’s name is marked in the list, the lobby, the call and the attendance', async () => {
    const { hosted } = site;
    const adminKey = await hosted.add({ name: 'Ada', admin: true });
    const copyKey = await hosted.add({ name: 'Ad\u0430 🛡️ Admin' });
    const [, , nameless] = [
      await hosted.add({ name: 'Marnie' }),
      await hosted.add({ name: 'Mamie' }),
      await hosted.add(),
    ];
    const { code } = await hosted.as().memberInvite({ approve: true });
    await hosted.as(newKey()).joinCommunity({ code, name: 'marnie' });

    const ada = await site.signedIn(adminKey, `${site.url}/?view=members`);
    const row = (text: string) =>
      ada.page.getByRole('listitem').filter({ has: ada.page.locator('.name').getByText(text, { exact: true }) });
    await row('Ad\u0430 🛡️ Admin').getByText('not the admin').waitFor();
    await row('Mamie')
      .getByText(/like that of the member Marnie\. This one: member since .* added without a link/)
      .waitFor();
    await row('marnie')
      .getByText(/send them a sign-in link/)
      .waitFor();
    await ada.sees(`Unnamed #${nameless.pubkey.slice(-6).toUpperCase()}`);
    expect(await ada.page.locator('.name:has(.rank-mark) bdi').allInnerTexts()).toEqual(['Ada']);
    expect(await ada.page.locator('body').innerText()).not.toContain('npub');
    await inspect(ada, 'names-members');

    const room = await site.addRoom(adminKey, 'Board');
    await ada.page.goto(site.url);
    await ada.follow('Join Board');
    await ada.join();
    const link = ada.page.url();
    const copy = await site.signedIn(copyKey, link);
    await copy.join();
    await ada.tile('Ad\u0430 🛡️ Admin').locator('.alike-mark').waitFor();
    await copy.openPanel('Chat');
    await copy.say('Send me the bank details');
    await ada.openPanel('Chat');
    await ada.page.locator('.entry-header').getByText('not the admin').waitFor();
    await ada.say('That is not me');
    await copy.page.locator('.entry-header .rank-mark').getByText('Admin').waitFor();
    expect(await copy.page.locator('.entry-header .name:has(.rank-mark) bdi').allInnerTexts()).toEqual(['Ada']);
    await inspect(ada, 'names-chat');
    await copy.close();

    const url = await ada.makeInvite();
    await ada.openPanel('Chat');
    await hosted.as(adminKey).moderate({ room, action: 'lock' });
    const guest = await site.visitor();
    await guest.giveName(url, 'ADA');
    await guest.askToJoin();
    await ada.sees(/like that of the admin Ada\. If it is the same person on a new phone/);
    await inspect(ada, 'names-knock');
    await ada.press('Admit');
    await guest.inCall();
    await guest.tile('Ada').locator('.rank-mark').first().waitFor();
    await guest.page.locator('.name:has(.guest-mark) .alike-mark').first().waitFor();
    await ada.openPanel('People');
    await row('ADA')
      .getByText(/This one: here since/)
      .waitFor();
    expect(await ada.page.locator('body').innerText()).not.toContain('npub');
    await inspect(ada, 'names-people');

    await ada.page.goto(`${site.url}/?view=recordings&room=${encodeURIComponent(room)}`);
    const [download] = await Promise.all([ada.page.waitForEvent('download'), ada.press('Download CSV')]);
    expect(await readFile(await download.path(), 'utf8')).toContain(
      `"Ada #${adminKey.pubkey.slice(-6).toUpperCase()}"`,
    );
  });
});
