import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { expectVideo, Site } from '../web/site.ts';
import { startWebLinks } from './web-links.ts';

describeWith(['livekit', 'chromium'], 'the demo’s links', () => {
  const site = new Site();

  test('open straight into the call, as the host and as a guest', async () => {
    const { alice, room } = site.stack;
    const links = await startWebLinks({ operatorUrl: site.url, hostSecretKey: alice.secret, room: room.address });
    onTestFinished(links.close);
    const [host, guest] = [await site.visitor(), await site.visitor()];
    await host.page.goto(links.host);
    await guest.page.goto(links.guest);
    await expectVideo(host, 'Guest');
    await expectVideo(guest, 'Host');

    await host.moderate('Guest', 'Remove');
    await guest.seesHeading('You were removed from the call');
    await guest.page.goto(links.invite);
    expect(await guest.field('Your name').inputValue()).toBe('');
  });
});
