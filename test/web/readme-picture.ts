// Takes docs/images/call.png from a real call. Run `npm run build` first.
import { join } from 'node:path';
import { ROOT } from '../support/paths.ts';
import { startStack } from '../support/stack.ts';
import { sleep } from '../support/wait.ts';
import { launchChromium, Visitor } from './browser.ts';
import { drawnCamera } from './drawn-camera.ts';

const figure = (hue: number) => `
  const oval = (tone, ...shape) => {
    pen.fillStyle = 'hsl(${hue} ' + tone + ')';
    pen.beginPath();
    pen.ellipse(...shape, 0, 0, 7);
    pen.fill();
  };
  oval('55% 72%', 640, 360, 999, 999);
  oval('62% 78%', 640, 440, 440, 440);
  oval('42% 38%', 640, 773, 293, 293);
  oval('42% 38%', 640, 313, 131, 141);`;

const stack = await startStack({ room: { title: 'Weekly meeting', tags: [['encrypted']] } });
const browser = await launchChromium();
try {
  await stack.relay.publish(stack.alice.sign({ kind: 0, content: JSON.stringify({ name: 'Host' }) }));
  const viewport = { width: 1280, height: 486 };
  const host = await Visitor.create(browser, { key: stack.alice, viewport, colorScheme: 'dark' });
  const guest = await Visitor.create(browser);
  await host.page.addInitScript(drawnCamera(figure(250)));
  await guest.page.addInitScript(drawnCamera(figure(335)));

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
