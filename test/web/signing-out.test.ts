// @module-tag long
import { encrypt } from 'nostr-tools/nip49';
import { hexToBytes } from 'nostr-tools/utils';
import type { Page } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { addressOf, roomEvent } from '../support/events.ts';
import type { Key } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { HostedSite, keptKeyOf } from './hosted-site.ts';
import { inspect } from './inspect.ts';
import { PATIENCE } from './site.ts';

const PASSWORD = 'twelve boxers';
const click = (tab: Page, name: string) => tab.getByRole('button', { name, exact: true }).last().click();

describeWith(['livekit', 'chromium'], 'signing out, and in as someone else', () => {
  const site = new HostedSite();
  const backupLink = (key: Key) => `${site.url}/#backup=${encrypt(hexToBytes(key.secretHex), PASSWORD, 8)}`;
  const present = async (room: string) => (await site.hosted.as().room(room)).participants.map(({ pubkey }) => pubkey);

  async function otherTab({ page }: Visitor, url = site.url) {
    const tab = await page.context().newPage();
    await tab.goto(url);
    return tab;
  }
  async function openBackup(tab: Page, key: Key) {
    await tab.goto(backupLink(key));
    await tab.getByLabel('Password').fill(PASSWORD);
    await click(tab, 'Sign in');
  }

  test('another tab leaves its call, says why, and then follows whoever signs in', async () => {
    const [ada, ben] = [await site.hosted.add(), await site.hosted.add()];
    await site.hosted.as().setMember({ pubkey: ben.pubkey, name: 'Ben' });
    const room = await site.addRoom(ada, 'Lounge');
    const caller = await site.signedIn(ada);
    await caller.follow('Join Lounge');
    await caller.join();
    await expect.poll(() => present(room), PATIENCE).toEqual([ada.pubkey]);

    const tab = await otherTab(caller);
    await click(tab, 'Sign out');
    await caller.sees('You signed out in another tab.');
    await caller.button('Sign in with a passkey').waitFor();
    await expect.poll(() => present(room), PATIENCE).toEqual([]);
    expect(await caller.page.evaluate('JSON.stringify(localStorage)')).not.toContain(ada.pubkey);
    await inspect(caller, 'signed-out-elsewhere');

    await openBackup(tab, ben);
    await caller.page.getByRole('banner').getByText('Ben').waitFor();
    expect(await caller.page.getByText(/another tab/).count()).toBe(0);
    await caller.join();
    await expect.poll(() => present(room), PATIENCE).toEqual([ben.pubkey]);
  });

  test('a guest stays in their call while another tab signs in and out', async () => {
    const room = await site.addRoom(await site.hosted.add(), 'Porch');
    const guest = await site.visitor();
    await guest.giveName((await site.hosted.as().invite({ room })).url, 'Visitor');
    await guest.join();
    const tab = await otherTab(guest);
    await openBackup(tab, await site.hosted.add());
    await click(tab, 'Sign out');
    await tab.getByRole('dialog').getByRole('button', { name: 'Sign out' }).click();
    await tab.getByRole('button', { name: 'Sign in with a passkey' }).waitFor();
    await guest.say('Still here');
    await guest.sees('Still here');
    expect(await present(room)).toHaveLength(1);
  });

  test('the only admin cannot leave, and one who has done so does not count as an admin', async () => {
    const hosted = await site.start();
    onTestFinished(() => hosted.operator.kill());
    async function newAdmin(name: string) {
      const admin = await site.visitor();
      await admin.takeJoinLink((await hosted.as().memberInvite({ admin: true })).url, name);
      await expect.poll(async () => (await hosted.as().members()).members.map((one) => one.name)).toContain(name);
      await admin.page.goto(hosted.url);
      return admin;
    }
    async function startLeaving(admin: Visitor) {
      await admin.press('Your account');
      await admin.press('Leave community');
    }
    const [ada, ben] = [await newAdmin('Ada'), await newAdmin('Ben')];
    await startLeaving(ada);
    await ada.sees(/You are put out of every call/);
    await ada.press('Leave');
    await ada.seesHeading('You are not a member here');

    await startLeaving(ben);
    await ben.sees('You are the only admin');
    await inspect(ben, 'only-admin');
    expect(await ben.button('Leave').count()).toBe(0);
    const names = (await hosted.as().members()).members.flatMap(({ name }) => name ?? []);
    expect(names).toEqual(['Ben']);
    expect(await keptKeyOf(ben)).toBeDefined();
  });

  test('deleting an account withdraws its request to join', async () => {
    const asker = await site.visitor();
    await asker.takeJoinLink(await site.link({ approve: true }), 'Nia', 'Ask to join');
    await asker.seesHeading('Your request has been sent');
    await asker.press('Sign out');
    await asker.press('Delete account and sign out');
    await expect.poll(() => keptKeyOf(asker), PATIENCE).toBeUndefined();
    expect((await site.hosted.as().members()).requests).toEqual([]);
  });

  test('the full link, once opened, outlasts a wrong or cut one, serves the card, and is shown before signing out', async () => {
    const options = { community: site.hosted.key, title: 'Board', d: 'board', type: 'audio', tags: [['encrypted']] };
    const author = await site.hosted.add();
    const event = roomEvent(author, options);
    await site.publish(event);
    const { naddr } = await site.hosted.as().room(addressOf(event));
    const linkWith = (key: string) => `${site.url}/join/${naddr}#key=${key}`;
    const [mistyped, key] = ['f'.repeat(32), '0123456789abcdef'.repeat(2)];
    // Its author, on another device than the one that made it.
    const member = await site.signedIn(author, linkWith(mistyped));
    await member.join();
    for (const opened of [key, key.slice(0, -4)]) {
      await member.page.goto('about:blank');
      await member.page.goto(linkWith(opened));
      await member.button('Join call').waitFor();
    }
    await member.page.goto(site.url);
    await member.follow('Join Board');
    await member.join();

    await member.page.goto(site.url);
    await member.press('Sign out');
    expect(await member.field('Board').inputValue()).toBe(linkWith(key));
    await inspect(member, 'sign-out-room-keys');
    await member.press('Sign out', member.page.getByRole('dialog'));
    await member.button('Sign in with a passkey').waitFor();
    expect(await member.page.evaluate('JSON.stringify(localStorage)')).not.toContain(key);
  });

  test('a backup link says whose it is, and takes over only after the question for signing out', async () => {
    const ada = await site.newcomer('Ada');
    const [own, other] = [await keptKeyOf(ada), await site.hosted.add()];
    await ada.page.goto(backupLink(other));
    await ada.sees('This browser is signed in as Ada');
    await inspect(ada, 'backup-link-signed-in');
    await openBackup(ada.page, other);
    await ada.sees('The backup is of another account');
    await ada.sees('Unless you have saved your account');
    await inspect(ada, 'backup-link-other');
    await ada.press('Close');
    await expect.poll(() => ada.page.url()).toBe(`${site.url}/`);
    expect((await keptKeyOf(ada)).pubkey).toBe(own.pubkey);

    await openBackup(ada.page, own);
    await ada.seesHeading('You are signed in already');
    await ada.press('Done');
    await openBackup(ada.page, other);
    await ada.press('Sign out', ada.page.getByRole('dialog'));
    await expect.poll(async () => (await keptKeyOf(ada))?.pubkey, PATIENCE).toBe(other.pubkey);
    await ada.page.getByRole('dialog').waitFor({ state: 'detached' });
    expect(await site.member(own)).toBeDefined();
  });
});
