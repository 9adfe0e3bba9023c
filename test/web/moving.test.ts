// @module-tag long
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { HostedSite, keptKeyOf } from './hosted-site.ts';

const PASSWORD = 'a long password';

describeWith(['livekit', 'chromium'], 'after a move to another domain', () => {
  const site = new HostedSite();

  test('a key that the page made works at the old one, and goes to the new one as a backup', async () => {
    const ada = await site.newcomer('Ada');
    await site.addRoom(await keptKeyOf(ada), 'Chess');
    const [{ operator }, oldUrl] = [site.hosted, site.url];
    await ada.page.goto('about:blank');
    await operator.stop();
    operator.env.OPERATOR_URL = operator.url;
    await operator.start();

    await ada.page.goto(site.url);
    await ada.button('Sign in with a backup').waitFor();

    await ada.page.goto(oldUrl);
    await ada.follow('Join Chess');
    await ada.join();
    await ada.press('Leave call');
    await ada.page.goto(oldUrl);
    await ada.press('Your account');
    await ada.field('Your name').waitFor();
    for (const name of ['Save a passkey or backup', 'Make a backup file']) await ada.press(name);
    for (const label of ['Password', 'Password again']) await ada.field(label).fill(PASSWORD);
    await ada.press('Make backup');
    const [download] = await Promise.all([ada.page.waitForEvent('download'), ada.press('Download file')]);
    const { pubkey } = await keptKeyOf(ada);

    await ada.page.goto(site.url);
    await ada.press('Sign in with a backup');
    await ada.field('Backup file').setInputFiles(await download.path());
    await ada.field('Password').fill(PASSWORD);
    await ada.press('Sign in');
    await ada.page.getByRole('link', { name: 'Join Chess' }).waitFor();
    expect((await keptKeyOf(ada)).pubkey).toBe(pubkey);
  });
});
