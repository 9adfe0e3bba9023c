// @module-tag long
import type { Browser } from 'puppeteer-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { drawnCamera } from './drawn-camera.ts';
import { FirefoxVisitor, launchFirefox } from './firefox.ts';
import { Site } from './site.ts';

const PATIENCE = { timeout: 90_000, interval: 300 };

/** One colour, with a corner that changes so that frames keep coming. */
const filledWith = (colour: string) =>
  drawnCamera(
    `
  pen.fillStyle = '${colour}';
  pen.fillRect(0, 0, 320, 180);
  pen.clearRect(0, 0, Math.random() * 40, 40);`,
    { width: 320, height: 180 },
  );

/** Which of red, green and blue are lit in the middle of someone's tile. Frames that did not decrypt show nothing. */
const colourOf = (name: string) => `(() => {
  const video = document.querySelector('[aria-label^="${name}"] video');
  if (!video?.videoWidth) return 'no picture';
  const pen = document.createElement('canvas').getContext('2d');
  pen.drawImage(video, 0, 0, 9, 9);
  return ['r', 'g', 'b'].filter((_, channel) => pen.getImageData(4, 4, 1, 1).data[channel] > 160).join('');
})()`;

const HEARS_SOMEONE = `Promise.all(peerConnections.map((connection) => connection.getStats())).then((reports) =>
  reports.some((report) => [...report.values()].some((stat) => stat.type === 'inbound-rtp' && stat.totalAudioEnergy > 0.001)))`;

describeWith(['livekit', 'chromium', 'firefox'], 'a guest in Firefox and a host in Chromium', () => {
  const site = new Site();
  let firefox: Browser;
  beforeAll(async () => {
    firefox = await launchFirefox();
  }, 180_000);
  afterAll(() => firefox?.close());

  test.each([
    ['a plain call', [], ''],
    ['an encrypted call', [['encrypted']], '#key=shared-key'],
  ])('see each other and chat in %s, and the guest is heard', async (_, tags, fragment) => {
    const room = await site.addRoom({ tags });
    const host = await site.visitor({ key: site.stack.alice });
    await host.page.addInitScript(filledWith('#f0f'));
    await host.signIn(site.linkTo(room) + fragment);
    await host.join({ camera: true });

    const context = await firefox.createBrowserContext();
    const guest = new FirefoxVisitor(await context.newPage());
    await guest.page.evaluateOnNewDocument(filledWith('#ff0'));
    await guest.page.goto(await host.makeInvite());
    await guest.type('input[name=name]', 'Visitor');
    await guest.press('Join call');

    await expect.poll(() => host.page.evaluate(colourOf('Visitor')), PATIENCE).toBe('rg');
    await expect.poll(() => guest.page.evaluate(colourOf('Host')), PATIENCE).toBe('rb');
    await expect.poll(() => host.page.evaluate(HEARS_SOMEONE), PATIENCE).toBe(true);
    const tracks = (await site.stack.livekit.participants(room.address)).flatMap(({ tracks }) => tracks);
    expect(new Set(tracks.map(({ encryption }) => encryption !== 0))).toEqual(new Set([fragment !== '']));

    await guest.press('Chat');
    await guest.type('textarea', 'Hello from Firefox');
    await host.say('Hello from Chromium');
    await host.sees('Hello from Firefox');
    await expect.poll(() => guest.text(), PATIENCE).toContain('Hello from Chromium');
    expect(guest.faults).toEqual([]);
    await context.close();
  });
});
