import { readFileSync } from 'node:fs';
import { decrypt } from 'nostr-tools/nip49';
import { expect, test } from 'vitest';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { addAuthenticator } from './authenticator.ts';
import type { Visitor } from './browser.ts';
import { clearBrowser, HostedSite, keptKeyOf } from './hosted-site.ts';
import { inspect } from './inspect.ts';

const PASSWORD = 'zwölf Boxkämpfer';

describeWith(['livekit', 'chromium'], 'a key that the page keeps', () => {
  const site = new HostedSite();
  const isNudged = async (visitor: Visitor) => (await visitor.button('Save account').count()) > 0;

  test('comes back by a passkey, after the browser has forgotten it and the server has restarted', async () => {
    const ada = await site.newcomer('Ada');
    const key = await keptKeyOf(ada);
    await addAuthenticator(ada, { hasPrf: true });
    await ada.press('Save account');
    await ada.button('Add a passkey').waitFor();
    await inspect(ada, 'save-account');
    await ada.press('Add a passkey');
    await ada.press('Done');
    expect(await isNudged(ada)).toBe(false);

    await clearBrowser(ada);
    await ada.page.goto('about:blank');
    await site.hosted.operator.stop();
    await site.hosted.start();
    await ada.page.goto(site.url);
    await ada.press('Sign in with a passkey');
    await ada.page.getByRole('banner').getByText('Ada').waitFor();
    expect((await keptKeyOf(ada)).secretHex).toBe(key.secretHex);
    expect(await isNudged(ada)).toBe(false);
    expect(ada.sent.join()).not.toContain(key.secretHex);
  });

  test('is not called saved where there is no PRF, or no passkeys at all', { tags: 'long' }, async () => {
    const ben = await site.newcomer('Ben');
    await addAuthenticator(ben, { hasPrf: false });
    await ben.press('Save account');
    await ben.press('Add a passkey');
    await ben.sees('That passkey cannot protect your account');
    await inspect(ben, 'no-prf');
    await ben.page.evaluate('delete window.PublicKeyCredential');
    await ben.press('Add a passkey');
    await ben.sees('This browser cannot use passkeys here');
    await ben.page.reload();
    await ben.button('Save account').waitFor();
  });

  test('goes to a second device as a file or a link, under a password', async () => {
    const cy = await site.newcomer('Cy');
    const key = await keptKeyOf(cy);
    await cy.press('Your account');
    await cy.field('Your name').waitFor();
    await cy.press('Save a passkey or backup');
    await cy.press('Make a backup file');
    await cy.field('Password').fill(PASSWORD);
    await cy.field('Password again').fill(`${PASSWORD}s`);
    await cy.press('Make backup');
    await cy.sees('The two passwords differ');
    await inspect(cy, 'backup-password');
    await cy.field('Password again').fill(PASSWORD);
    await cy.press('Make backup');
    const [download] = await Promise.all([cy.page.waitForEvent('download'), cy.press('Download file')]);
    const code = readFileSync(await download.path(), 'utf8').trim();
    expect(Buffer.from(decrypt(code, PASSWORD)).toString('hex')).toBe(key.secretHex);
    await inspect(cy, 'backup');
    await cy.press('I have saved it');
    expect(await isNudged(cy)).toBe(false);

    const second = await site.visitor();
    await second.page.goto(site.url);
    await second.press('Sign in with a backup');
    await second.field('Password').fill('another password');
    for (const [text, complaint] of [
      [key.nsec, 'That is not a backup'],
      [code.slice(0, -5), 'That backup cannot be read'],
      [code, 'That is not the backup’s password'],
    ]) {
      await second.field('Or its code').fill(text);
      await second.press('Sign in');
      await second.sees(complaint);
    }
    await inspect(second, 'restore-backup');
    await second.field('Or its code').clear();
    await second.field('Backup file').setInputFiles(await download.path());
    await second.field('Password').fill(PASSWORD);
    await second.press('Sign in');
    await second.page.getByRole('banner').getByText('Cy').waitFor();

    await second.press('Sign out');
    await second.press('Sign out', second.page.getByRole('dialog'));
    await second.page.goto('about:blank');
    await second.page.goto(`${site.url}/#backup=${code}`);
    await second.field('Password').fill(PASSWORD);
    await second.press('Sign in');
    await second.seesHeading('Rooms');
    expect(second.page.url()).toBe(`${site.url}/`);
    expect([...cy.sent, ...second.sent].join()).not.toMatch(new RegExp(`${code}|${key.nsec}|${key.secretHex}`));
  });

  test('is deleted by signing out only after a warning, and its person stays a member', { tags: 'long' }, async () => {
    const dee = await site.newcomer('Dee');
    const { pubkey } = await keptKeyOf(dee);
    await dee.press('Sign out');
    await dee.sees('Unless you have saved your account');
    await inspect(dee, 'sign-out-warning');
    await dee.press('Close');
    expect((await keptKeyOf(dee)).pubkey).toBe(pubkey);
    await dee.press('Sign out');
    await dee.press('Sign out', dee.page.getByRole('dialog'));
    await dee.button('Sign in with a passkey').waitFor();
    expect(await keptKeyOf(dee)).toBeUndefined();
    expect(await site.member({ pubkey })).toMatchObject({ name: 'Dee', devices: [] });
  });

  test('is not replaced by a tab that has not heard of it', { tags: 'long' }, async () => {
    const eve = await site.visitor({ key: newKey() });
    await eve.page.goto(site.url);
    await eve.press('I use Nostr');
    const { pubkey, secretHex } = newKey();
    // A tab is not told of what it writes itself.
    const held = JSON.stringify({ method: 'kept', pubkey, secretKey: secretHex, hasCopy: false });
    await eve.page.evaluate(`localStorage['usher.sign-in'] = '${held}'`);
    await eve.press('Sign in with an extension');
    await eve.sees('This browser is signed in already');
    expect((await keptKeyOf(eve)).pubkey).toBe(pubkey);
  });
});
