import { expect, test, vi } from 'vitest';
import type { Key } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { drawnCamera } from './drawn-camera.ts';
import { inspect } from './inspect.ts';
import { expectVideo, PATIENCE, Site } from './site.ts';

const ENCRYPTED = { tags: [['encrypted']] };
const fragment = '#key=right-key';

/** Magenta on the left and yellow on the right, under a strip of changing colours that keeps bytes flowing. */
const FLAG = `
  for (const [colour, x] of [['#f0f', 0], ['#ff0', 640]]) {
    pen.fillStyle = colour;
    pen.fillRect(x, 0, 640, 720);
  }
  for (let cell = 0; cell < 400; cell++) {
    pen.fillStyle = 'hsl(' + Math.random() * 360 + ' 90% 50%)';
    pen.fillRect((cell % 80) * 16, Math.floor(cell / 80) * 16, 16, 16);
  }`;

/** Notes, for every frame that this browser decodes, the share of its pixels that match the flag. */
const FLAG_SPOTTER = `
  window.likenesses = [];
  window.RTCPeerConnection = new Proxy(RTCPeerConnection, {
    construct(target, args) {
      const connection = new target(...args);
      connection.addEventListener('track', async ({ track }) => {
        if (track.kind !== 'video') return;
        const pen = new OffscreenCanvas(16, 16).getContext('2d');
        for await (const frame of new MediaStreamTrackProcessor({ track: track.clone() }).readable) {
          pen.drawImage(frame, 0, 0, 16, 16);
          frame.close();
          const { data } = pen.getImageData(0, 0, 16, 16);
          let matches = 0;
          for (let pixel = 0; pixel < 256; pixel++) {
            const wanted = pixel % 16 < 8 ? [255, 0, 255] : [255, 255, 0];
            if (wanted.every((value, channel) => Math.abs(value - data[pixel * 4 + channel]) < 70)) matches++;
          }
          likenesses.push(matches / 256);
        }
      });
      return connection;
    },
  });`;

const bestLikeness = ({ page }: Visitor) => page.evaluate<number>('Math.max(0, ...likenesses)');

async function receiveVideo(viewer: Visitor) {
  await expect.poll(async () => (await viewer.incomingVideo()).bytes, { timeout: 120_000 }).toBeGreaterThan(60_000);
}

describeWith(['livekit', 'chromium'], 'an encrypted call', () => {
  const site = new Site();
  vi.setConfig({ testTimeout: 500_000 });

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
      // Only the browser of the room's maker keeps it.
      const stored = await page.evaluate<string>('JSON.stringify([localStorage, sessionStorage])');
      expect(stored.includes(key)).toBe(page === host.page);
    }
  });

  test('a third person is told of a missing key and of a wrong one, and decodes nothing', {
    tags: 'long',
  }, async () => {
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
    await receiveVideo(third);
    expect((await third.incomingVideo()).framesDecoded).toBe(0);
    expect(await third.button('Chat').count()).toBe(1);
    await host.press('Turn off camera');
    await inspect(third, 'wrong-key');
  });

  test('muted people with different keys are both told, and history reaches only those with the key', {
    tags: 'long',
  }, async () => {
    const room = await site.addRoom(ENCRYPTED);
    async function joinMuted(key: Key, secret: string) {
      const visitor = await site.signedIn(key, site.linkTo(room) + secret);
      await visitor.press('Turn off microphone');
      await visitor.join();
      return visitor;
    }
    const host = await joinMuted(site.stack.alice, fragment);
    await host.say('Before the others came');
    const third = await joinMuted(site.stack.carol, '#key=wrong-key');
    await third.say('Can anyone read this?');
    await third.page.getByRole('log').getByText('Can anyone read this?').waitFor();
    for (const visitor of [host, third]) await visitor.sees('Someone here has a different encryption key');
    await host.tile('Colleague').getByText('Different key').waitFor();
    expect((await site.stack.livekit.participants(room.address)).flatMap(({ tracks }) => tracks)).toEqual([]);
    expect(await third.page.locator('.entry p').allTextContents()).toEqual(['Can anyone read this?']);
    await third.press('Leave call');
    await host.page.getByText('Someone here has a different encryption key').waitFor({ state: 'detached' });

    const member = await joinMuted(site.stack.bob, fragment);
    await member.openPanel('Chat');
    await member.sees('Before the others came');
    expect(await member.page.getByText(/different/i).count()).toBe(0);
  });

  // VP8's headers stay in the clear, so a decoder fed the ciphertext sometimes makes a frame of noise from it.
  // The test therefore looks at the pixels, and not at a count of frames.
  test('a client that ignores the encryption gets bytes, and never the picture', { tags: 'long' }, async () => {
    const room = await site.addRoom(ENCRYPTED);
    const host = await site.visitor({ key: site.stack.alice });
    const member = await site.visitor({ key: site.stack.bob });
    const outsider = await site.visitor({ key: site.stack.carol });
    await host.page.addInitScript(drawnCamera(FLAG));
    await outsider.route('**/rooms/*', async (route) =>
      route.fulfill({ json: { ...(await (await route.fetch()).json()), encrypted: false } }),
    );
    for (const viewer of [member, outsider]) {
      await viewer.page.addInitScript(FLAG_SPOTTER);
      await viewer.signIn(site.linkTo(room) + (viewer === member ? fragment : ''));
      await viewer.join();
    }

    // Last, so that the outsider is there for the very first frame.
    await host.signIn(site.linkTo(room) + fragment);
    await host.join({ camera: true });
    await expect.poll(() => bestLikeness(member), PATIENCE).toBeGreaterThan(0.7);
    await receiveVideo(outsider);
    expect(await bestLikeness(outsider)).toBeLessThan(0.4);
    await host.tile('Colleague').getByText('Not encrypted').waitFor();
  });

  test('a guest whose link lost its key is told so, even when the relays say nothing', { tags: 'long' }, async () => {
    const room = await site.addRoom(ENCRYPTED);
    const guest = await site.visitor();
    await guest.page.routeWebSocket(`${site.stack.relay.url}/`, (socket) => socket.close());
    await guest.giveName(await site.inviteTo(room), 'Guest');
    await guest.seesHeading('This room needs a key');
    expect(await site.stack.livekit.identities(room.address)).toEqual([]);
  });
});
