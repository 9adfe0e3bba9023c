// @module-tag long
import { setTimeout as sleep } from 'node:timers/promises';
import type { Locator } from 'playwright-core';
import { expect, test } from 'vitest';
import type { MeetingRoom } from '../support/community.ts';
import type { Key } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { inspect, SIZES } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

const GAP_MS = 250;
/** Notes each press that reaches the page. */
const PRESSES = `{
  window.presses = [];
  addEventListener('pointerdown', ({ timeStamp }) => presses.push(timeStamp), true);
}`;

const HANDS = [
  { hand: 'a mouse', options: {} },
  { hand: 'a finger', options: { hasTouch: true, isMobile: true, viewport: SIZES.phone } },
];

describeWith(['livekit', 'chromium'], 'a second press on the same spot', () => {
  const site = new Site();

  const knock = async (key: Key, room: MeetingRoom) => (await site.stack.ask(key, room)).body.error ?? 'in';
  const ordersOf = ({ sent }: Visitor) =>
    sent.filter((line) => line.includes('/moderate ')).map((line) => JSON.parse(line.slice(line.indexOf('{'))).action);

  for (const { hand, options } of HANDS) {
    async function hostIn(room: MeetingRoom) {
      const { alice } = site.stack;
      const host = await site.visitor({ key: alice, ...options });
      await host.page.addInitScript(PRESSES);
      await host.comeBack(site.linkTo(room), alice, { camera: false });
      await host.join();
      return host;
    }

    /**
     * Real input, which unlike Playwright's click waits for nothing. The second press comes after the gap, and not
     * before the control has gone: on a slow machine it would otherwise hit that one again, and prove nothing.
     */
    async function pressTwice({ page }: Visitor, control: Locator) {
      await control.click({ trial: true });
      const box = (await control.boundingBox()) ?? expect.unreachable();
      const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
      const press = (off = 0) => (options.hasTouch ? page.touchscreen.tap(x + off, y + off) : page.mouse.click(x, y));
      const pressed = await control.elementHandle();
      await page.evaluate('presses.length = 0');
      await Promise.all([
        press(),
        sleep(GAP_MS),
        page.waitForFunction((element) => !element?.isConnected, pressed, { polling: 10 }),
      ]);
      await press(4);
      expect(await page.evaluate('presses.length')).toBe(2);
    }

    test(`${hand} answers one person in the lobby, in the banner and in the list, and the answer can be undone`, async () => {
      const { bob, carol } = site.stack;
      const room = await site.addRoom({ status: 'private' });
      const host = await hostIn(room);
      const knocks = async () => [await knock(bob, room), await knock(carol, room)];
      await knocks();
      await host.button('1 more').waitFor();
      await pressTwice(host, host.button('Admit'));
      await host.sees(/Colleague\s+wants to join/);
      expect(await knocks()).toEqual(['in', 'in_lobby']);
      await host.press('Undo');
      await expect.poll(knocks, PATIENCE).toEqual(['in_lobby', 'in_lobby']);

      const lobby = (await host.openPanel('People')).getByRole('region', { name: 'In the lobby' });
      await host.button('Admit all').waitFor();
      const deny = host.button('Deny', lobby).first();
      await pressTwice(host, deny);
      await host.button('Admit instead').waitFor();
      expect((await knocks()).sort()).toEqual(['denied', 'in_lobby']);
      await host.press('Admit instead');
      await expect.poll(async () => (await knocks()).sort(), PATIENCE).toEqual(['in', 'in_lobby']);
      expect(ordersOf(host)).toEqual(['admit', 'remove', 'deny', 'admit']);
    });

    test(`${hand} raises a hand, which stays up`, async () => {
      const host = await hostIn(await site.addRoom());
      // The page's timers stand still, so that a slow machine does not outlast the double click.
      await host.page.clock.install();
      await host.page.clock.pauseAt(Date.now() + 1000);
      await host.press('Raise hand');
      await host.button('Lower hand')[options.hasTouch ? 'tap' : 'click']({ force: true });
      await host.page.clock.resume();
      await host.button('Lower hand').click({ trial: true });
      expect(host.sent.filter((line) => line.includes('/hand '))).toEqual([expect.stringContaining('"raised":true')]);
    });

    test(`${hand} mutes, or makes a speaker, and does nothing else`, async () => {
      const { bob } = site.stack;
      const room = await site.addRoom();
      await (await site.stack.join(bob, room)).speak();
      const host = await hostIn(room);
      await host.openPanel('People');
      await host.press('Moderate Member');
      await pressTwice(host, host.button('Mute'));

      await host.press('Make listener');
      await host.sees(/Member\s+is a listener until this call ends/);
      await pressTwice(host, host.button('Make speaker'));
      await host.sees(/Member\s+is a speaker until this call ends/);
      expect(await host.field('Volume of Member').inputValue()).toBe('1');

      await pressTwice(host, host.button('Undo'));
      await host.sees(/Member\s+is a listener until this call ends/);

      await host.press('More');
      await pressTwice(host, host.button('Lock room'));
      await host.page.getByRole('banner').getByText('Locked').waitFor({ state: 'attached' });
      expect(await host.page.locator('dialog').count()).toBe(0);
      expect(ordersOf(host)).toEqual(['mute', 'demote', 'promote', 'demote', 'lock']);
    });
  }

  test('undoing Make co-host gives back a role that was for this call', async () => {
    const { alice, bob } = site.stack;
    const room = await site.addRoom();
    await site.stack.join(bob, room);
    const host = await site.joined(alice, room);
    await host.openPanel('People');
    await host.press('Moderate Member');
    await host.press('Make listener');
    await host.button('Make speaker').waitFor();
    await host.press('Make co-host');
    await host.sees(/Member\s+is a co-host/);
    await host.press('Undo');
    await host.sees(/Member\s+is no longer a co-host/);
    await expect.poll(async () => (await site.stack.ask(bob, room)).body.role, PATIENCE).toBe('listener');
  });

  test('Undo leaves alone what another moderator has done since, and silences no speaker', async () => {
    const { alice, bob, operator } = site.stack;
    const room = await site.addRoom();
    const role = async () => (await site.stack.ask(bob, room)).body.role;
    const demoteForGood = () =>
      operator.signed(alice, 'POST', '/moderate', { room: room.address, action: 'demote', target: bob.pubkey });
    await site.stack.join(bob, room);
    const host = await site.joined(alice, room);
    await host.openPanel('People');
    await host.press('Moderate Member');
    await host.press('Make listener');
    await host.sees(/Member\s+is a listener until this call ends/);
    await demoteForGood();
    await host.press('Undo');
    await host.sees('Nothing was done: their role has been changed since.');
    expect(await role()).toBe('listener');

    await host.press('Make speaker');
    await host.button('Make listener').waitFor();
    await host.press('Make co-host');
    await host.sees(/Member\s+is a co-host/);
    await host.press('Undo');
    await host.sees(/Member\s+is no longer a co-host/);
    await expect.poll(role, PATIENCE).toBe('speaker');

    await host.button('Make listener').waitFor();
    await host.press('Make co-host');
    await host.button('Revoke co-host').waitFor();
    await demoteForGood();
    await host.button('Make speaker').waitFor();
    await host.press('Undo');
    await host.sees('Nothing was done: their role has been changed since.');
    expect(await role()).toBe('listener');
  });

  test('a row takes no second order while its first is under way', async () => {
    const { alice, bob } = site.stack;
    const room = await site.addRoom({ status: 'private' });
    const host = await site.joined(alice, room);
    await knock(bob, room);
    await host.openPanel('People');
    let release = () => {};
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    await host.route('**/moderate', (route) => released.then(() => route.continue()));
    await host.press('Admit');
    await host.page.locator('li[aria-busy=true]').waitFor();
    for (const name of ['Deny', 'Admit']) await host.button(name).click({ force: true });
    release();
    await host.sees(/Member\s+was admitted/);
    expect(ordersOf(host)).toEqual(['admit']);
    await inspect(host, 'undo');
  });
});
