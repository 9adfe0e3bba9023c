// @module-tag long
import { test } from 'vitest';
import { newKeys, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { inspect, SIZES } from './inspect.ts';
import { Site } from './site.ts';

describeWith(['livekit', 'chromium'], 'every screen passes axe and fits its window', () => {
  const site = new Site(async () => ({ room: { title: 'Weekly meeting', expiration: now() + 7200 } }));

  test('signing in, the room list and a new room', async () => {
    const { alice, bob, carol, stranger } = site.stack;
    await site.addRoom({ title: 'Questions and answers about the spring release', tags: [['mode', 'stage']] });
    await site.addRoom({ title: 'Board', type: 'audio', status: 'private', tags: [['encrypted']] });
    await site.stack.join(bob);
    await site.stack.join(carol);

    const host = await site.visitor({ key: alice });
    await host.page.goto(site.url);
    await host.seesHeading('Calls for your community');
    await inspect(host, 'sign-in');
    await host.press('Sign in with a remote signer');
    await inspect(host, 'remote-signer');
    await host.press('Close');
    await host.press('Sign in with an extension');
    await host.sees(/Member.* are here/);
    await inspect(host, 'rooms');
    await host.press('New room');
    await host.field('Title').fill('Design review');
    await host.page.getByLabel('End-to-end encryption').check();
    await inspect(host, 'new-room');
    await host.press('Make room');
    await host.seesHeading('Your room is ready');
    await inspect(host, 'room-ready');

    const outsider = await site.signedIn(stranger, site.url);
    await outsider.seesHeading('No communities for this key');
    await inspect(outsider, 'no-communities');
    await outsider.page.goto(site.linkTo(site.stack.room));
    await outsider.seesHeading('This room is for members');
    await inspect(outsider, 'refusal');
  });

  test('the ways into a call', async () => {
    const room = await site.addRoom({ title: 'Board', status: 'private', tags: [['encrypted']] });
    const guest = await site.visitor();
    await guest.page.goto(await site.inviteTo(room));
    await guest.seesHeading('Board');
    await inspect(guest, 'guest-name');

    const member = await site.signedIn(site.stack.bob, site.linkTo(room));
    await member.seesHeading('This room needs a key');
    await inspect(member, 'missing-key');
    await member.field('Full link or key').fill('key');
    await member.press('Continue');
    await member.page.getByLabel('Your camera').waitFor();
    await inspect(member, 'preview');
    await member.askToJoin();
    await member.seesHeading('You are in the lobby');
    await inspect(member, 'lobby');

    const host = await site.joined(site.stack.alice, room, { fragment: '#key=key' });
    await host.sees('wants to join');
    await inspect(host, 'lobby-request');
    await host.openPanel('People');
    await inspect(host, 'lobby-list');
    await host.press('Leave call');
    await host.seesHeading('You left the call');
    await inspect(host, 'left');
  });

  test('a call, its layouts and its panels', async () => {
    const room = await site.addRoom({ title: 'Weekly meeting' });
    const host = await site.joined(site.stack.alice, room);
    await site.stack.join(site.stack.bob, room);
    const guest = await site.visitor();
    await guest.giveName(await host.makeInvite(), 'Visitor');
    await guest.join();
    await inspect(host, 'invite');

    await host.press('Close panel');
    await guest.press('Turn on camera');
    await guest.press('Raise hand');
    await host.press('React');
    await host.press('Applause');
    await inspect(host, 'call');
    await guest.press('Turn off camera');
    await host.press('Switch to speaker view');
    await inspect(host, 'speaker-view');
    await host.press('Switch to grid view');

    await guest.say('Hello! Here is the agenda.');
    const file = { name: 'agenda.pdf', mimeType: 'application/pdf', buffer: Buffer.alloc(240_000) };
    await guest.page.locator('input[type=file]').setInputFiles(file);
    await host.say('Thanks. We start with the release, and then take questions.');
    await host.page.getByRole('link', { name: 'Save agenda.pdf' }).waitFor();
    await inspect(host, 'chat');
    await host.openPanel('People');
    await host.press('Moderate Visitor');
    await inspect(host, 'people');
    await host.press('End call for everyone');
    await inspect(host, 'confirm');
    await host.press('Cancel');
    await host.press('More');
    await inspect(host, 'menu');
    await host.press('Settings');
    await inspect(host, 'settings');
  });

  test('a stage, and a crowd that needs pages', async () => {
    const { alice, bob, carol, community } = site.stack;
    const crowd = newKeys(11);
    await community.setMembers([alice, bob, carol, ...crowd]);
    const room = await site.addRoom({ title: 'Town hall', tags: [['mode', 'stage']] });
    const listener = await site.joined(bob, room);
    await listener.sees('Nobody is on stage yet.');
    await inspect(listener, 'empty-stage');

    await Promise.all([alice, carol, ...crowd].map((key) => site.stack.signal(key, room)));
    await listener.press('Raise hand');
    await listener.tile('Host').waitFor();
    await inspect(listener, 'stage');

    await room.update({ tags: [] });
    await listener.page.getByRole('region', { name: 'Audience' }).waitFor({ state: 'detached' });
    await inspect(listener, 'crowd');
    await listener.page.setViewportSize(SIZES.phone);
    await listener.press('Next page');
    await listener.sees(/^2 of \d+$/);
  });
});
