import { createHash, randomBytes } from 'node:crypto';
import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { tempDir } from '../support/temp.ts';
import type { Visitor } from './browser.ts';
import { inspect } from './inspect.ts';
import { expectVideo, PATIENCE, Site } from './site.ts';

const sha256 = (bytes: Buffer) => createHash('sha256').update(bytes).digest('hex');

async function sendFile(sender: Visitor, name: string, mimeType: string, bytes: Buffer) {
  const panel = await sender.openPanel('Chat');
  await panel.locator('input[type=file]').setInputFiles({ name, mimeType, buffer: bytes });
}

async function save(receiver: Visitor, name: string) {
  const link = receiver.page.getByRole('link', { name: `Save ${name}` });
  const [download] = await Promise.all([receiver.page.waitForEvent('download'), link.click()]);
  return buffer(await download.createReadStream());
}

describeWith(['livekit', 'chromium', 'caddy'], 'a call on the meeting page, through the gate', () => {
  const site = new Site(async () => ({ gate: true }));

  test('the first screen is under 130 kB, and the way into a call under 300 kB', async () => {
    const visitor = await site.visitor({ key: site.stack.alice });
    const loaded = () =>
      visitor.page.evaluate(`performance.getEntries().filter(({ name, entryType }) =>
        entryType === 'navigation' || name.includes('/assets/')).reduce((sum, entry) => sum + entry.encodedBodySize, 0)`);
    await visitor.page.goto(site.linkTo(await site.addRoom()));
    await visitor.button('Sign in with an extension').waitFor();
    const firstScreen = await loaded();
    expect(firstScreen).toBeLessThan(130_000);
    await visitor.press('Sign in with an extension');
    await visitor.join();
    expect(await loaded()).toBeGreaterThan(firstScreen);
    expect(await loaded()).toBeLessThan(300_000);
  });

  test('two people decode each other’s video, and a shared screen takes the focus', async () => {
    const { host, member } = await site.meeting({}, { camera: true });
    await expectVideo(host, 'Member');
    await expectVideo(member, 'Host');
    await host
      .tile('Member')
      .getByRole('img', { name: /^Connection: (excellent|good|poor)/ })
      .waitFor();

    const others = host.page.getByRole('complementary', { name: 'Other people' });
    await host.press('Switch to speaker view');
    await expect.poll(() => others.getByRole('group').allTextContents()).toEqual([expect.stringContaining('Host')]);
    await host.press('Switch to grid view');

    await member.press('Turn off camera');
    await member.press('Share screen');
    await expectVideo(host, 'Screen of Member');
    expect(await others.getByRole('group').count()).toBe(2);

    await member.isToldOf(() => host.moderate('Member', 'Stop screen share'), 'A moderator stopped your screen share.');
    await member.button('Share screen').waitFor();
    await host.tile('Screen of Member').waitFor({ state: 'detached' });
  });

  test('a chat line and files arrive whole, with progress', async () => {
    const { host, member } = await site.meeting();
    const line = `Grüße 👋\n${'a long line '.repeat(200)}end`;
    await host.say(line);
    await member.button('Chat (1 unread)').waitFor();
    const log = (await member.openPanel('Chat')).getByRole('log');
    expect(await log.locator('p').textContent()).toBe(line);

    const bytes = randomBytes(3_000_001);
    const progress = await member.watchFor('[role=log] progress[aria-label="Progress of notes.bin"]');
    await sendFile(host, 'notes.bin', 'application/octet-stream', bytes);
    await progress();
    expect(sha256(await save(member, 'notes.bin'))).toBe(sha256(bytes));

    await sendFile(member, 'empty.txt', 'text/plain', Buffer.alloc(0));
    expect(await save(host, 'empty.txt')).toHaveLength(0);

    const huge = join(tempDir('files'), 'huge.bin');
    writeFileSync(huge, '');
    truncateSync(huge, 50_000_001);
    await host.page.locator('input[type=file]').setInputFiles(huge);
    await host.sees('That file is too large');
    expect(await log.getByText('huge.bin').count()).toBe(0);
  });

  test('reactions and raised hands reach the others', { tags: 'long' }, async () => {
    const { host, member } = await site.meeting();
    // A reaction is read as it first appears, so the name must have come by then.
    await host.tile('Member').waitFor();
    await member.press('React');
    const seen = await host.watchFor('.reaction');
    await member.press('Applause');
    expect(await seen()).toMatch(/👏\s*Member/);

    await member.press('Raise hand');
    await host.tile('Member').getByText('Hand raised').waitFor();
    await member.press('Lower hand');
    await host.tile('Member').getByText('Hand raised').waitFor({ state: 'detached' });
  });

  test('titles, names, chat and file names stay text', { tags: 'long' }, async () => {
    const hostile = (label: string) => `<img src=x onerror="window.hit=1"><b>${label}</b>`;
    const { carol } = site.stack;
    await site.setProfile(carol, { name: hostile('name'), picture: 'javascript:window.hit=1' }, 1);
    const room = await site.addRoom({ title: hostile('title') });
    const member = await site.joined(carol, room);
    const guest = await site.visitor();
    await guest.giveName(await site.inviteTo(room), hostile('guest'));
    await guest.join();
    await member.tile(hostile('guest')).waitFor();

    await guest.say(hostile('chat'));
    await sendFile(guest, '<i>page.html', 'text/html', Buffer.from('<script>window.hit=1</script>'));
    const log = (await member.openPanel('Chat')).getByRole('log');
    await log.getByText(hostile('chat')).waitFor();
    await member.seesHeading(hostile('title'));
    await guest.tile(hostile('name')).waitFor();
    for (const { page } of [member, guest]) {
      expect(await page.locator('img, b').count()).toBe(0);
      expect(await page.evaluate('window.hit')).toBeUndefined();
    }

    // Opened in a tab, the file is saved and not run.
    const url = await log.getByRole('link', { name: 'Save <i>page.html' }).getAttribute('href');
    const tab = await member.page.context().newPage();
    await expect(tab.goto(url ?? '')).rejects.toThrow(/Download is starting|ERR_ABORTED/);

    await member.page.goto(site.url);
    await member.seesHeading(hostile('title'));
    await member.sees(hostile('guest'));
    expect(await member.page.locator('main img, b').count()).toBe(0);
  });

  test('the whole way in and out works from the keyboard', { tags: 'long' }, async () => {
    const room = await site.addRoom();
    const guest = await site.visitor();
    const { keyboard } = guest.page;
    const hasFocus = (target) => target.evaluate((element) => element === document.activeElement);
    async function tabTo(target) {
      await target.waitFor();
      for (let presses = 0; presses < 30 && !(await hasFocus(target)); presses++) await keyboard.press('Tab');
      expect(await hasFocus(target)).toBe(true);
    }
    const activate = (name: string) => tabTo(guest.button(name)).then(() => keyboard.press('Enter'));

    await guest.page.goto(await site.inviteTo(room));
    await tabTo(guest.field('Your name'));
    await keyboard.type('Guest\n');
    await activate('Turn off camera');
    await activate('Join call');
    await guest.inCall();
    await guest.button('Turn off microphone').waitFor();
    await keyboard.press('Control+d');
    await guest.button('Turn on microphone').waitFor();

    await activate('Chat');
    await keyboard.type('typed\n');
    await guest.page.getByRole('log').getByText('typed').waitFor();
    await keyboard.press('Escape');
    await expect.poll(() => hasFocus(guest.button('Chat'))).toBe(true);

    await activate('More');
    await activate('Settings');
    await guest.seesHeading('Settings');
    await keyboard.press('Escape');
    await expect.poll(() => hasFocus(guest.button('More'))).toBe(true);
    await activate('Leave call');
    await guest.seesHeading('You left the call');
    await expect.poll(() => site.stack.livekit.identities(room.address)).toEqual([]);
  });

  test('the camera chosen in the preview is the one in the call', { tags: 'long' }, async () => {
    const room = await site.addRoom();
    const member = await site.signedIn(site.stack.bob, site.linkTo(room));
    const cameraInUse = () =>
      member.page.evaluate('document.querySelector("video")?.srcObject?.getVideoTracks()[0]?.label');
    await expect.poll(cameraInUse, PATIENCE).toBe('fake_device_0');
    await member.field('Camera').selectOption({ label: 'fake_device_1' });
    await member.join({ camera: true });
    await expect.poll(cameraInUse, PATIENCE).toBe('fake_device_1');

    await member.press('More');
    await member.press('Settings');
    await member.field('Camera').selectOption({ label: 'fake_device_0' });
    await expect.poll(cameraInUse, PATIENCE).toBe('fake_device_0');
  });

  test('a dropped connection shows a notice, and the call comes back', { tags: 'long' }, async () => {
    const { host, member } = await site.meeting();
    for (const visitor of [host, member]) await visitor.button('Turn off microphone').waitFor();
    await site.stack.gate?.kill();
    for (const visitor of [host, member]) await visitor.sees('Reconnecting.');
    await inspect(member, 'reconnecting');
    await site.stack.gate?.start();
    for (const { page } of [host, member]) await page.getByText('Reconnecting.').waitFor({ state: 'detached' });
    for (const visitor of [host, member]) await visitor.inCall();
    // One who could not resume has joined afresh.
    for (const visitor of [host, member]) await visitor.seesPeople(2);
    await member.openPanel('Chat');
    await host.say('Back again');
    await member.sees('Back again');
  });
});
