import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { inspect } from './inspect.ts';
import { expectVideo, PATIENCE, Site } from './site.ts';

const ENCRYPTED = { tags: [['encrypted']] };
const fragment = '#key=right-key';

/** Waits until several key frames' worth of video has come in, and checks that none of it made a picture. */
async function expectNothingDecoded(outsider: Visitor) {
  await expect.poll(async () => (await outsider.incomingVideo()).bytes, PATIENCE).toBeGreaterThan(60_000);
  expect((await outsider.incomingVideo()).framesDecoded).toBe(0);
}

describeWith(['livekit', 'chromium'], 'an encrypted call', () => {
  const site = new Site();

  test('works for those with the link, whose key is sent nowhere', async () => {
    const host = await site.signedIn(site.stack.alice, site.url);
    await host.press('New room');
    await host.field('Title').fill('Secret');
    await host.page.getByLabel('End-to-end encryption').check();
    await host.press('Make room');
    const key = new URL(await host.field('Link for members').inputValue()).hash.replace('#key=', '');
    expect(key).toMatch(/^[0-9a-f]{32}$/);
    await host.page.getByRole('link', { name: 'Go to the room' }).click();
    await host.join({ camera: true });

    const guest = await site.visitor();
    await guest.giveName(await host.makeInvite(), 'Guest');
    await guest.join({ camera: true });
    await expectVideo(guest, 'Host');
    await expectVideo(host, 'Guest');
    await host.say('For those with the key');
    await guest.openPanel('Chat');
    await guest.sees('For those with the key');

    for (const { page, sent } of [host, guest]) {
      expect(await page.getByText(/Different key|Not encrypted/).count()).toBe(0);
      expect(sent.length).toBeGreaterThan(10);
      expect(sent.join()).not.toContain(key);
      expect(await page.evaluate('JSON.stringify([localStorage, sessionStorage])')).not.toContain(key);
    }
  });

  test('a third person is told of a missing key and of a wrong one, and decodes nothing', async () => {
    const room = await site.addRoom(ENCRYPTED);
    const host = await site.joined(site.stack.alice, room, { camera: true, fragment });
    const member = await site.joined(site.stack.bob, room, { fragment });
    const third = await site.signedIn(site.stack.carol, site.linkTo(room));
    await third.seesHeading('This room needs a key');
    await third.field('Full link or key').fill(site.linkTo(room));
    await third.press('Continue');
    await third.sees('That link has no key either');

    await third.field('Full link or key').fill(`${site.linkTo(room)}#key=wrong-key`);
    await third.press('Continue');
    await third.join();
    await third.sees('Someone here has a different encryption key');
    await host.tile('Colleague').getByText('Different key').waitFor();
    await host.say('Not for the third');
    await member.button('Chat (1 unread)').waitFor();
    await expectVideo(member, 'Host');
    await expectNothingDecoded(third);
    // LiveKit's client throws, uncaught, at a message that it cannot decrypt. That also shows that it arrived.
    await expect.poll(() => third.faults.length).toBeGreaterThan(0);
    expect(await third.button('Chat').count()).toBe(1);
    expect(third.faults.splice(0).filter((fault) => !/decrypt/i.test(fault))).toEqual([]);
    await host.press('Turn off camera');
    await inspect(third, 'wrong-key');
  });

  test('a client that ignores the encryption gets bytes and no picture', async () => {
    const room = await site.addRoom(ENCRYPTED);
    const host = await site.joined(site.stack.alice, room, { camera: true, fragment });
    const outsider = await site.visitor({ key: site.stack.carol });
    await outsider.page.route('**/rooms/*', async (route) =>
      route.fulfill({ json: { ...(await (await route.fetch()).json()), encrypted: false } }),
    );
    await outsider.signIn(site.linkTo(room));
    await outsider.join();
    await expectNothingDecoded(outsider);
    await host.tile('Colleague').getByText('Not encrypted').waitFor();
  });

  test('a guest whose link lost its key is told so, even when the relays say nothing', async () => {
    const room = await site.addRoom(ENCRYPTED);
    const guest = await site.visitor();
    await guest.page.routeWebSocket(`${site.stack.relay.url}/`, (socket) => socket.close());
    await guest.giveName(await site.inviteTo(room), 'Guest');
    await guest.askToJoin();
    await guest.seesHeading('This room needs a key');
    expect(await site.stack.livekit.identities(room.address)).toEqual([]);
  });
});
