// @module-tag long
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { launchChromium } from './browser.ts';
import { inspect } from './inspect.ts';
import { Site } from './site.ts';

describeWith(['livekit', 'chromium'], 'refusals and disconnects, in plain words', () => {
  const site = new Site();

  test('someone who is not a member, until they have an invite', async () => {
    const { stranger, room } = site.stack;
    await site.setProfile(stranger, { name: 'Outsider' });
    const visitor = await site.signedIn(stranger, site.url);
    await visitor.seesHeading('No communities for this key');
    await visitor.page.goto(site.linkTo(room));
    await visitor.seesHeading('This room is for members');
    await visitor.sees('ask a host for an invite link');

    await visitor.page.goto(await site.inviteTo(room));
    await visitor.join();
    await visitor.tile('Outsider').getByText('guest').waitFor();
  });

  test('a cut-off link, an unknown room and one that is closed', async () => {
    const { alice, bob, community, room } = site.stack;
    const member = await site.signedIn(bob, site.linkTo(community.draftRoom(alice)));
    await member.seesHeading('This room is not here');
    await member.page.goto(site.linkTo(room).slice(0, -7));
    await member.seesHeading('This link does not lead to a room');

    const closed = await community.addRoom(alice, { status: 'closed' });
    await member.page.goto(site.linkTo(closed));
    await member.seesHeading('This room is not open');
    await closed.update({ status: 'open' });
    await site.stack.livekit.waitForRoom(closed.address);
    await member.press('Try again');
    await member.join();
  });

  test('joining elsewhere, and a room that is deleted', async () => {
    const room = await site.addRoom();
    const first = await site.joined(site.stack.bob, room);
    const second = await site.joined(site.stack.bob, room);
    await first.seesHeading('You joined somewhere else');
    await room.delete();
    await second.seesHeading('The call has ended');
    await second.sees('The room has been deleted.');
  });

  test('a blocked camera and microphone do not keep anyone out', async () => {
    const browser = await launchChromium({ allowDevices: false });
    try {
      const member = await site.visitor({ key: site.stack.bob }, browser);
      await member.signIn(site.linkTo(await site.addRoom()));
      await member.sees('Your camera is blocked');
      await member.sees('Your microphone is blocked');
      await inspect(member, 'preview-blocked');
      await member.join();
      await member.press('Turn on camera');
      await member.sees('Allow it in the site settings');
      await inspect(member, 'call-blocked');
    } finally {
      await browser.close();
    }
  });

  test('the lobby outlasts a restart of the server, and a server that is down is named', async () => {
    const { alice, bob, carol, operator } = site.stack;
    const room = await site.addRoom({ status: 'private' });
    const member = await site.signedIn(bob, site.linkTo(room));
    await member.askToJoin();
    await member.seesHeading('You are in the lobby');
    const colleague = await site.signedIn(carol, site.linkTo(room));
    await colleague.button('Join call').waitFor();

    await operator.kill();
    await colleague.askToJoin();
    await colleague.seesHeading('The server cannot be reached');
    await operator.start();
    await colleague.seesHeading('The connection is back');

    const lobby = async () =>
      (await operator.signed(alice, 'GET', `/rooms/${encodeURIComponent(room.address)}`)).body.lobby;
    await expect.poll(lobby).toEqual([bob.pubkey]);
    await operator.signed(alice, 'POST', '/moderate', { room: room.address, action: 'admit', target: bob.pubkey });
    await member.inCall();
  });
});
