// @module-tag long
import { expect, test } from 'vitest';
import type { MeetingRoom } from '../support/community.ts';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { inspect } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

const rowsOf = ({ page }: Visitor, list: string) =>
  page.getByRole('region', { name: list, exact: true }).getByRole('listitem');
const namesIn = (visitor: Visitor, list: string) =>
  expect.poll(() => rowsOf(visitor, list).locator('.name').allTextContents(), PATIENCE);

async function reloadAndJoin(host: Visitor) {
  await host.page.reload();
  await host.join();
  await host.openPanel('People');
}

describeWith(['livekit', 'chromium'], 'the lock, the lobby and bans, on the meeting page', () => {
  const site = new Site();

  const served = async (room: MeetingRoom) =>
    (await site.stack.operator.signed(site.stack.alice, 'GET', `/rooms/${room.naddr}`)).body;

  async function guestAt(link: string, name: string) {
    const guest = await site.visitor();
    await guest.giveName(link, name);
    return guest;
  }

  test('a co-host locks the call, a guest waits under their name and mark, and a Deny is undone after a reload', async () => {
    const { bob } = site.stack;
    const room = await site.addRoom({ title: 'Talk', tags: [['p', bob.pubkey, '', 'moderator']] });
    const cohost = await site.joined(bob, room);
    await cohost.press('More');
    await inspect(cohost, 'lock-menu');
    await cohost.isToldOf(() => cohost.press('Lock room'), 'newcomers wait in the lobby, guests too');

    const guest = await guestAt(await site.inviteTo(room), 'Colleague');
    await guest.sees('A moderator has locked this call');
    await guest.askToJoin();
    await guest.sees('“Talk” is locked.');
    await inspect(guest, 'lobby-locked');
    await cohost.sees(/Colleague\s+guest\s+wants to join/);
    await cohost.press('Deny');
    await guest.seesHeading('You were not let in');

    await reloadAndJoin(cohost);
    await namesIn(cohost, 'Denied for this call').toEqual(['Colleague guest']);
    await inspect(cohost, 'locked');
    await cohost.isToldOf(() => cohost.press('Admit'), 'may join this call');
    await guest.press('Try again');
    await guest.join();
    await cohost.seesPeople(2);
    await guest.tile('Member').waitFor();
  });

  test('a knock goes with Stop waiting, and with the tab', async () => {
    const { alice, bob } = site.stack;
    const room = await site.addRoom({ status: 'private' });
    const host = await site.joined(alice, room);
    const member = await site.signedIn(bob, site.linkTo(room));
    const knock = host.page.getByText('wants to join');
    for (const leave of [() => member.press('Stop waiting'), () => member.page.close({ runBeforeUnload: true })]) {
      await member.askToJoin();
      await member.seesHeading('You are in the lobby');
      await knock.waitFor();
      await leave();
      // Well within the minute after which a ticket lapses.
      await knock.waitFor({ state: 'detached', timeout: 30_000 });
      expect((await served(room)).lobby).toEqual([]);
    }
  });

  test('a Deny that comes after another moderator’s Admit does nothing', async () => {
    const { alice, bob, operator } = site.stack;
    const room = await site.addRoom({ status: 'private' });
    const host = await site.joined(alice, room);
    await site.stack.ask(bob, room);
    await host.route('**/moderate', async (route) => {
      await operator.signed(alice, 'POST', '/moderate', { room: room.address, action: 'admit', target: bob.pubkey });
      await route.continue();
    });
    await host.isToldOf(() => host.press('Deny'), 'Nothing was done');
    expect(await site.stack.outcome(bob, room)).toBe('200');
  });

  test('another moderator’s ban shows in an open list, and a later Admit does not claim to lift it', async () => {
    const { alice, bob, operator } = site.stack;
    const room = await site.addRoom({ status: 'private' });
    const host = await site.joined(alice, room);
    await host.openPanel('People');
    await site.stack.ask(bob, room);
    for (const action of ['deny', 'ban']) {
      await operator.signed(alice, 'POST', '/moderate', { room: room.address, action, target: bob.pubkey });
    }
    await namesIn(host, 'Banned').toEqual([expect.stringContaining('Member')]);
    await host.press('Admit');
    await host.sees(/Member\s+is banned, and cannot join until the ban is lifted/);
  });

  test('a ban leaves the link open or closes it, as the host chooses, and tells the guest of the ban', async () => {
    const room = await site.addRoom();
    const host = await site.joined(site.stack.alice, room);
    await host.openPanel('People');
    // Made elsewhere, after this page has read the list.
    const link = await site.inviteTo(room);
    for (const [name, keepsOpen] of [
      ['First', true],
      ['Second', false],
    ] as const) {
      const guest = await guestAt(link, name);
      await guest.join();
      await host.moderate(name, 'Ban');
      await host.page.getByLabel('Keep their invite link open').setChecked(keepsOpen);
      if (keepsOpen) await inspect(host, 'ban-keeping-link');
      await host.press('Ban from this room');
      await guest.sees('A moderator has banned you.');
      expect((await served(room)).invites[0].closed).toBe(!keepsOpen);
      await guest.page.reload();
      if (keepsOpen) {
        await guest.press('Continue');
        await guest.askToJoin();
      }
      await guest.seesHeading('You are banned from this room');
    }
    await reloadAndJoin(host);
    await namesIn(host, 'Banned').toEqual(expect.arrayContaining(['First guest', 'Second guest']));
  });
});
