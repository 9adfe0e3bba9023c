// Takes docs/images/call.png from a real call. Run `npm run build` first.
import { join } from 'node:path';
import { ROOT } from '../support/paths.ts';
import { startStack } from '../support/stack.ts';
import { sleep } from '../support/wait.ts';
import { launchChromium, Visitor } from './browser.ts';

/** A camera that films a drawn figure, in place of Chromium's green test pattern. */
const drawnCamera = (hue: number) => `{
  const real = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  navigator.mediaDevices.getUserMedia = async (wanted) => {
    if (!wanted.video) return real(wanted);
    const canvas = Object.assign(document.createElement('canvas'), { width: 1280, height: 720 });
    const pen = canvas.getContext('2d');
    pen.scale(4 / 3, 4 / 3);
    const oval = (colour, ...shape) => {
      pen.fillStyle = colour;
      pen.beginPath();
      pen.ellipse(...shape, 0, 0, 7);
      pen.fill();
    };
    setInterval(() => {
      oval('hsl(${hue} 55% 72%)', 480, 270, 999, 999);
      oval('hsl(${hue} 62% 78%)', 480, 330, 330, 330);
      oval('hsl(${hue} 42% 38%)', 480, 580, 220, 220);
      oval('hsl(${hue} 42% 38%)', 480, 235, 98, 106);
    }, 200);
    return canvas.captureStream();
  };
}`;

const stack = await startStack({ room: { title: 'Weekly meeting', tags: [['encrypted']] } });
const browser = await launchChromium();
try {
  await stack.relay.publish(stack.alice.sign({ kind: 0, content: JSON.stringify({ name: 'Host' }) }));
  const viewport = { width: 1280, height: 486 };
  const host = await Visitor.create(browser, { key: stack.alice, viewport, colorScheme: 'dark' });
  const guest = await Visitor.create(browser);
  await host.page.addInitScript(drawnCamera(250));
  await guest.page.addInitScript(drawnCamera(335));

  await host.signIn(`${stack.operator.url}/join/${stack.room.naddr}#key=picture`);
  await host.join({ camera: true });
  await guest.giveName(await host.makeInvite(), 'Guest');
  await guest.join({ camera: true });
  await host.say('Welcome! Glad the link worked.');
  await guest.button('Chat (1 unread)').waitFor();
  await guest.say('Thanks. Here is the agenda.');
  const file = { name: 'agenda.pdf', mimeType: 'application/pdf', buffer: Buffer.alloc(240_000) };
  await guest.page.locator('input[type=file]').setInputFiles(file);
  await guest.press('Raise hand');
  // Long enough for the notice of the hand to pass and the video to sharpen.
  await sleep(10_000);
  await host.field('Message').blur();
  await host.page.screenshot({ path: join(ROOT, 'docs/images/call.png') });
} finally {
  await browser.close();
  await stack.stop();
}
