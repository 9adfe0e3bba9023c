import { TrackSource } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { expectVideo, PATIENCE, Site } from './site.ts';

describeWith(['livekit', 'chromium'], 'moderating from the meeting page', () => {
  const site = new Site();

  test('the lobby: one person is admitted and another is turned away', async () => {
    const { alice, bob, carol, livekit } = site.stack;
    const room = await site.addRoom({ status: 'private' });
    const member = await site.signedIn(bob, site.linkTo(room));
    await member.askToJoin();
    await member.seesHeading('You are in the lobby');

    // The first was waiting before the host came. The second arrives during the call.
    const host = await site.joined(alice, room);
    await host.sees(/Member\s+wants to join/);
    expect(await livekit.identities(room.address)).toEqual([alice.pubkey]);
    await host.press('Admit');
    await member.inCall();
    await host.tile('Member').waitFor();

    const colleague = await site.signedIn(carol, site.linkTo(room));
    await colleague.askToJoin();
    await host.sees(/Colleague\s+wants to join/);
    expect(await member.page.getByText('wants to join').count()).toBe(0);
    await host.press('Deny', await host.openPanel('People'));
    await colleague.seesHeading('You were not let in');
  });

  test('a participant cannot fake the lobby', { tags: 'long' }, async () => {
    const room = await site.addRoom();
    const host = await site.joined(site.stack.alice, room);
    const { localParticipant } = (await site.stack.join(site.stack.bob, room)).room;
    await host.tile('Member').waitFor();
    const forged = Buffer.from(JSON.stringify({ waiting: [site.stack.carol.pubkey] }));
    await localParticipant?.publishData(forged, { topic: 'usher.lobby', reliable: true });
    await localParticipant?.sendText('after the forgery', { topic: 'lk.chat' });
    await host.button('Chat (1 unread)').waitFor();
    expect(await host.page.getByText('wants to join').count()).toBe(0);
  });

  test('on a stage, a listener raises a hand, is promoted without rejoining, and is demoted', async () => {
    const { room, host, member } = await site.meeting({ tags: [['mode', 'stage']] });
    const before = await site.onLiveKit(room, site.stack.bob);
    expect(before?.tracks).toEqual([]);
    expect(await member.page.getByRole('button', { name: /microphone|camera|screen/ }).count()).toBe(0);

    await member.press('Raise hand');
    await host.page.getByRole('region', { name: 'Audience' }).getByRole('img', { name: 'Hand raised' }).waitFor();
    await member.isToldOf(() => host.moderate('Member', 'Make speaker'), 'You are on stage.');
    await member.press('Turn on camera');
    await expectVideo(host, 'Member');
    await member.button('Raise hand').waitFor();
    expect((await site.onLiveKit(room, site.stack.bob))?.sid).toBe(before?.sid);

    await member.isToldOf(() => host.moderate('Member', 'Make listener'), 'You are now a listener.');
    await host.tile('Member').waitFor({ state: 'detached' });

    await host.moderate('Member', 'Make speaker');
    await member.press('Turn on camera');
    await expectVideo(host, 'Member');
  });

  test('a mute and a stopped camera are explained, and can be undone by their owner', { tags: 'long' }, async () => {
    const { room, host, member } = await site.meeting();
    const sending = async () =>
      (await site.onLiveKit(room, site.stack.bob))?.tracks.filter((track) => !track.muted).map((track) => track.source);
    await member.press('Turn on camera');
    await member.isToldOf(() => host.moderate('Member', 'Mute'), 'A moderator muted you.');
    await host.button('Mute').waitFor({ state: 'detached' });
    await member.isToldOf(() => host.moderate('Member', 'Stop camera'), 'A moderator turned off your camera.');
    await expect.poll(sending, PATIENCE).toEqual([]);
    await member.press('Turn on microphone');
    await expect.poll(sending, PATIENCE).toEqual([TrackSource.MICROPHONE]);
  });

  test('a removal and a ban are explained, and a ban can be lifted', async () => {
    const { host, member } = await site.meeting();
    await host.moderate('Member', 'Remove');
    await member.seesHeading('You were removed from the call');
    await member.sees('A moderator removed you. You can try to join again');
    await member.press('Join again');
    await member.join();

    await host.moderate('Member', 'Ban');
    await host.press('Ban from this room');
    await member.sees('A moderator has banned you.');
    await member.press('Join again');
    await member.seesHeading('You are banned from this room');

    await host.press('Lift ban');
    await host.button('Lift ban').waitFor({ state: 'detached' });
    await member.press('Try again');
    await member.join();
  });

  test('a co-host gets a moderator’s controls, and only a host ends the call', { tags: 'long' }, async () => {
    const { room, host, member } = await site.meeting();
    await site.stack.join(site.stack.carol, room);
    const people = await member.openPanel('People');
    await people.getByText('Colleague').waitFor();
    const controls = () =>
      people.getByRole('button', { name: /^Moderate|^End call/ }).evaluateAll((all) => all.map((one) => one.title));
    expect(await controls()).toEqual([]);

    await member.isToldOf(() => host.moderate('Member', 'Make co-host'), 'You are now a co-host');
    await expect.poll(controls).toEqual(['Moderate Colleague']);
    await host.moderate('Member', 'Revoke co-host');
    await expect.poll(controls).toEqual([]);

    await host.press('End call for everyone');
    await host.press('End call');
    await member.seesHeading('The call has ended');
    await member.sees('A host ended it.');
    await host.seesHeading('The call has ended');
  });

  test('a guest needs only a name, is marked as a guest, and goes when the invite is revoked', {
    tags: 'long',
  }, async () => {
    const room = await site.addRoom({ status: 'private', title: 'Planning' });
    const host = await site.joined(site.stack.alice, room);
    const link = await host.makeInvite();

    const guest = await site.visitor();
    await guest.giveName(link, 'Visitor');
    await guest.seesHeading('Planning');
    await guest.join();
    await host.tile('Visitor').getByText('guest', { exact: true }).waitFor();
    expect(await guest.tile('Host').getByText('guest').count()).toBe(0);

    const identities = (await site.stack.livekit.identities(room.address)).sort();
    await guest.page.reload();
    await guest.press('Continue');
    await guest.join();
    expect((await site.stack.livekit.identities(room.address)).sort()).toEqual(identities);

    await host.press('Revoke');
    await host.press('Revoke invite');
    await guest.seesHeading('You were removed from the call');
    await guest.sees('Your invite has ended.');
    await host.field('Link for guests').waitFor({ state: 'detached' });
    await guest.press('Join again');
    await guest.seesHeading('This invite no longer works');
  });
});
