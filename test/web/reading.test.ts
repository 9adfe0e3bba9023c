// @module-tag long
import type { Route } from 'playwright-core';
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { PATIENCE, Site } from './site.ts';

const COME_BACK = `document.dispatchEvent(new Event('visibilitychange', { bubbles: true }));
  dispatchEvent(new Event('offline'));
  dispatchEvent(new Event('online'));`;

/** Leaves each request for the test to answer. */
async function hold(visitor: Visitor, url: string) {
  const held: Route[] = [];
  await visitor.route(url, async (route) => held.push(route));
  const request = async (index: number) => {
    await expect.poll(() => held.length, PATIENCE).toBeGreaterThan(index);
    return held[index];
  };
  return { held, request };
}

describeWith(['livekit', 'chromium'], 'a screen that keeps reading', () => {
  const site = new Site();

  test('tells of an outage while the browser is offline, and of none once it is back', async () => {
    const member = await site.signedIn(site.stack.bob, site.url);
    await member.sees('Weekly call');
    await member.page.context().setOffline(true);
    await member.sees('The server cannot be reached');
    await member.page.context().setOffline(false);
    await member.page.getByRole('alert').waitFor({ state: 'detached' });
  });

  test('after a refusal asks only when told to, and shows the refusal until the answer', async () => {
    const member = await site.signedIn(site.stack.bob, site.url);
    await member.sees('Weekly call');
    const { held, request } = await hold(member, `${site.url}/rooms`);
    await member.page.clock.install();
    await member.page.reload();
    await (await request(0)).fulfill({ status: 403, json: { error: 'not_allowed', message: 'No.' } });
    await member.sees('That is not allowed');

    await member.page.clock.fastForward(60_000);
    await member.page.evaluate(COME_BACK);
    await member.page.evaluate('fetch("/health").then(() => {})');
    expect(held).toHaveLength(1);

    await member.press('Try again');
    const second = await request(1);
    expect(await member.page.getByRole('alert').textContent()).toContain('That is not allowed');
    await second.continue();
    await member.sees('Weekly call');
  });

  test('keeps a new guest link though an older list comes after it', async () => {
    const host = await site.signedIn(site.stack.alice, site.url);
    await host.page.clock.install();
    await host.press('Invite to Weekly call');
    await host.button('Make invite link').waitFor();
    const { request } = await hold(host, `${site.url}/rooms/*`);
    await host.page.clock.fastForward(10_000);
    const older = await request(0);
    const response = await older.fetch();

    await host.press('Make invite link');
    await host.sees('For speakers');
    await older.fulfill({ response });
    await host.page.evaluate('fetch("/health").then(() => {})');
    expect(await host.page.getByText('For speakers').count()).toBe(1);
  });
});
