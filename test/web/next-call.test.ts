// @module-tag long
import { TrackSource } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import type { MeetingRoom } from '../support/community.ts';
import { describeWith } from '../support/needs.ts';
import type { Visitor } from './browser.ts';
import { inspect } from './inspect.ts';
import { expectVideo, PATIENCE, Site } from './site.ts';

const linesOf = ({ page }: Visitor) => page.locator('.entry p').allTextContents();

describeWith(['livekit', 'chromium'], 'what changes during a call, and what ends with it', () => {
  const site = new Site();

  async function endAndReopen({ address }: MeetingRoom) {
    const { alice, operator, livekit } = site.stack;
    await operator.signed(alice, 'POST', '/moderate', { room: address, action: 'end' });
    await livekit.waitForNoRoom(address);
    await operator.signed(alice, 'POST', '/moderate', { room: address, action: 'reopen' });
  }

  test('what someone wrote and left behind in one call reaches nobody in the next', async () => {
    const room = await site.addRoom();
    const member = await site.joined(site.stack.bob, room);
    await member.say('For this call only');
    await member.sees('For this call only');
    await member.press('Leave call');
    await endAndReopen(room);
    await member.press('Join again');
    await member.join();
    await member.say('For the new call');

    const guest = await site.visitor();
    await guest.giveName(await site.inviteTo(room), 'Visitor');
    await guest.join();
    await guest.openPanel('Chat');
    // History comes oldest first.
    await guest.sees('For the new call');
    for (const visitor of [member, guest]) expect(await linesOf(visitor)).toEqual(['For the new call']);
    expect(await member.page.evaluate('JSON.stringify(sessionStorage)')).not.toContain('For this call only');

    await guest.say('Hello');
    await member.sees('Hello');
    await guest.page.reload();
    await guest.field('Your name').fill('Vera');
    await guest.press('Continue');
    await guest.join();
    const author = member.page.locator('.entry', { hasText: 'Hello' }).locator('.name');
    await expect.poll(() => author.textContent(), PATIENCE).toBe('Vera guest');
  });

  test('Make listener lasts for the call, unless the host says otherwise', async () => {
    const { alice, bob, carol } = site.stack;
    const room = await site.addRoom();
    for (const key of [bob, carol]) await site.stack.join(key, room);
    const host = await site.joined(alice, room);
    const roles = async () => [(await site.stack.admit(bob, room)).role, (await site.stack.admit(carol, room)).role];
    await host.isToldOf(() => host.moderate('Member', 'Make listener'), 'is a listener until this call ends');
    await host.press('Moderate Member');
    await host.press('Moderate Colleague');
    await host.page.getByLabel('For later calls too').check();
    await inspect(host, 'role-for-later');
    await host.isToldOf(() => host.press('Make listener'), 'is a listener, in later calls too');
    expect(await roles()).toEqual(['listener', 'listener']);
    await endAndReopen(room);
    expect(await roles()).toEqual(['speaker', 'listener']);
  });

  test('a change between video and audio reaches those present, and turns no camera on', async () => {
    const { bob } = site.stack;
    const room = await site.addRoom();
    const member = await site.joined(bob, room, { camera: true });
    const sending = () =>
      expect.poll(
        async () => (await site.onLiveKit(room, bob))?.tracks.filter(({ muted }) => !muted).map(({ source }) => source),
        PATIENCE,
      );
    await sending().toHaveLength(2);
    await member.isToldOf(() => room.update({ type: 'audio' }), 'This is now an audio call.');
    await sending().toEqual([TrackSource.MICROPHONE]);
    expect(await member.page.getByRole('button', { name: /camera/ }).count()).toBe(0);

    await member.isToldOf(() => room.update({ type: 'video' }), 'This is now a video call.');
    await member.press('Turn on camera');
    await sending().toHaveLength(2);
    await expectVideo(member, 'Member');
  });

  test('a call that ends because its author was removed says so, to a guest too', async () => {
    const { alice, bob, carol, community, livekit, operator } = site.stack;
    const room = await community.addRoom(carol);
    await livekit.waitForRoom(room.address);
    const member = await site.joined(bob, room);
    const guest = await site.visitor();
    await guest.giveName((await operator.signed(carol, 'POST', '/invites', { room: room.address })).body.url, 'Vera');
    await guest.join();
    await community.setMembers([alice, bob]);
    for (const visitor of [member, guest]) await visitor.sees('the person who made it is no longer a member');
  });
});
