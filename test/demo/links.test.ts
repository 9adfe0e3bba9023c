// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { launchChromium, Visitor } from '../web/browser.ts';
import { expectVideo } from '../web/site.ts';
import { startDemo } from './support.ts';

describeWith(['livekit', 'chromium'], 'the demo’s links', () => {
  test('open straight into the call, as the host and as a guest', { timeout: 300_000 }, async () => {
    const [demo, browser] = await Promise.all([startDemo(), launchChromium()]);
    onTestFinished(() => browser.close());
    const [host, guest] = [await Visitor.create(browser), await Visitor.create(browser)];
    await host.page.goto(demo.link('As the host'));
    await guest.page.goto(demo.link('As a guest'));
    await expectVideo(host, 'Guest');
    await expectVideo(guest, 'Host');
    // So two tabs of one browser share no sign-in either.
    expect(new URL(guest.page.url()).origin).not.toBe(new URL(host.page.url()).origin);

    await host.moderate('Guest', 'Remove');
    await guest.seesHeading('You were removed from the call');
    await guest.page.goto('about:blank');
    await guest.page.goto(demo.link('as a guest would get it'));
    await guest.field('Your name').waitFor();
    expect([...host.faults, ...guest.faults]).toEqual([]);
  });
});
