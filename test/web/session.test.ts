// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { startBunker } from './bunker.ts';
import { HostedSite } from './hosted-site.ts';

const HOUR_MS = 3_600_000;

// Counted in the tab's storage, so that the count outlasts a reload.
const COUNT_SIGNATURES = `addEventListener('DOMContentLoaded', () => {
  const sign = nostr.signEvent;
  nostr.signEvent = (event) => {
    if (event.kind === 27235) sessionStorage.signatures = Number(sessionStorage.signatures ?? 0) + 1;
    return sign(event);
  };
})`;
const signaturesOf = ({ page }: Visitor) => page.evaluate('Number(sessionStorage.signatures)');

describeWith(['livekit', 'chromium'], 'the page’s session and clock, with no relay but the server’s own', () => {
  const site = new HostedSite();

  test('one signature lasts through reloads and a call, but not a removal or signing out', async () => {
    const key = await site.hosted.add();
    await site.addRoom(key, 'Lounge');
    const member = await site.visitor({ key });
    await member.page.addInitScript(COUNT_SIGNATURES);
    await member.page.clock.setSystemTime(Date.now() - HOUR_MS);
    await member.page.goto(site.url);
    for (const name of ['I use Nostr', 'Sign in with an extension']) await member.press(name);
    await member.follow('Join Lounge');
    await member.join();
    await member.page.goto(site.url);
    await member.seesHeading('Lounge');
    expect(await signaturesOf(member)).toBe(1);

    await member.press('Sign out');
    expect(await member.page.evaluate('JSON.stringify(localStorage)')).not.toContain(key.pubkey);
    for (const name of ['I use Nostr', 'Sign in with an extension']) await member.press(name);
    await member.seesHeading('Lounge');
    await site.hosted.as().removeMember(key.pubkey);
    await member.seesHeading('You are not a member here');
    expect(await signaturesOf(member)).toBe(2);
  });

  test.each([
    ['slow', -3 * HOUR_MS],
    ['fast', 3 * HOUR_MS],
  ])('with a %s clock, a remote signer makes and extends a room, and its time is told right', async (name, lead) => {
    const bunker = await startBunker(
      `${site.hosted.operator.url.replace('http', 'ws')}/relay`,
      await site.hosted.add(),
    );
    onTestFinished(bunker.stop);
    const member = await site.visitor();
    await member.page.clock.setSystemTime(Date.now() + lead);
    await member.page.goto(site.url);
    for (const name of ['I use Nostr', 'Sign in with a remote signer']) await member.press(name);
    await member.field('Bunker link').fill(bunker.link.replace('127.0.0.1', 'localhost'));
    await member.press('Connect');
    await member.press('New room');
    await member.field('Title').fill(name);
    await member.field('Duration').selectOption('2 hours');
    await member.press('Make room');
    await member.seesHeading('Your room is ready');
    await member.press('Close');
    const card = member.page.locator('.room').filter({ hasText: name });
    await card.getByText('Expires in 2 hours').waitFor();
    await member.press('Add an hour');
    await card.getByText('Expires in 3 hours').waitFor();
  });

  test('a damaged join link makes a member, and a guest whose clock is slow joins a call', async () => {
    const room = await site.addRoom(await site.hosted.add(), 'Porch');
    const newcomer = await site.visitor();
    await newcomer.takeJoinLink(`${(await site.link()).replace('#', '%23').toUpperCase()}).`, 'Nia');
    await newcomer.seesHeading('Porch');

    const guest = await site.visitor();
    await guest.page.clock.setSystemTime(Date.now() - 120_000);
    await guest.giveName((await site.hosted.as().invite({ room })).url, 'Visitor');
    await guest.join();
    await guest.seesHeading('Porch');
  });
});
