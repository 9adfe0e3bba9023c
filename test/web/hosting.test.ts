// @module-tag long
import { AccessToken } from 'livekit-server-sdk';
import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { joinCall } from '../support/participant.ts';
import { inspect } from './inspect.ts';
import { PATIENCE, Site } from './site.ts';

const PHONE = 'sip_+15550100';

describeWith(['livekit', 'chromium'], 'what belongs to one call, on the meeting page', () => {
  const site = new Site();

  /** The error code that the key's request for a token gets, or "in". */
  async function knock(key, room) {
    const { body } = await site.stack.operator.signed(key, 'POST', '/token', { room: room.address });
    return body.error ?? 'in';
  }

  const region = (visitor, name) => visitor.page.getByRole('region', { name, exact: true });
  const rowOf = (visitor, list, name) => region(visitor, list).getByRole('listitem').filter({ hasText: name });

  /** Waits for the row to go, since a button that moves up in the middle of the next press is missed. */
  async function answer(host, verb, list, name) {
    await host.press(verb, rowOf(host, list, name));
    await rowOf(host, list, name).waitFor({ state: 'detached' });
  }

  async function endCall(host) {
    await host.openPanel('People');
    await host.press('End call for everyone');
    await host.press('End call');
    await host.seesHeading('The call has ended');
  }

  /** As LiveKit's SIP and ingress services do it: with a token of their own kind, past the operator. */
  async function feed(room, identity, kind) {
    const { livekit } = site.stack;
    const token = new AccessToken(livekit.apiKey, livekit.apiSecret, { identity });
    token.kind = kind;
    token.addGrant({ roomJoin: true, room: (await livekit.waitForRoom(room.address)).name });
    const participant = await joinCall({ url: livekit.url, token: await token.toJwt() });
    onTestFinished(() => participant.leave());
    await participant.speak();
    return participant;
  }

  test('lobby answers lapse with the call, and a host reopens the room by Join and from the list', async () => {
    const { alice, bob, carol } = site.stack;
    const room = await site.addRoom({ status: 'private', title: 'Board' });
    const host = await site.joined(alice, room);
    const knocks = async () => [await knock(bob, room), await knock(carol, room)];
    await knocks();
    await host.openPanel('People');
    await answer(host, 'Admit', 'In the lobby', 'Member');
    await host.press('Deny', rowOf(host, 'In the lobby', 'Colleague'));
    await rowOf(host, 'Denied for this call', 'Colleague').waitFor();
    await expect.poll(knocks, PATIENCE).toEqual(['in', 'denied']);

    await endCall(host);
    await host.press('Try again');
    await host.button('Reopen and join').waitFor();
    await inspect(host, 'reopen');
    await host.press('Reopen and join');
    await host.inCall();
    expect(await knocks()).toEqual(['in_lobby', 'in_lobby']);
    await host.openPanel('People');
    await host.press('Admit all');
    await expect.poll(knocks, PATIENCE).toEqual(['in', 'in']);

    await endCall(host);
    const member = await site.signedIn(bob, site.linkTo(room));
    await member.press('Join when it opens');
    await member.seesHeading('This room is not open yet');
    await member.press('Stop waiting');
    await host.page.goto(site.url);
    await host.button('Reopen Board').waitFor();
    await inspect(host, 'rooms-ended');
    await host.press('Reopen Board');
    await host.button('Reopen Board').waitFor({ state: 'detached' });
    expect(await knocks()).toEqual(['in_lobby', 'in_lobby']);
  });

  test('answers given for always stand, are listed, and can be undone', async () => {
    const { alice, bob, carol, operator } = site.stack;
    const room = await site.addRoom({ status: 'private' });
    const standing = async () => {
      const { body } = await operator.signed(alice, 'GET', `/rooms/${room.naddr}`);
      return [body.admitted, body.denied];
    };
    const host = await site.joined(alice, room);
    for (const key of [bob, carol]) await knock(key, room);
    await host.openPanel('People');
    await host.button('Admit all').waitFor();
    await host.page.getByRole('checkbox', { name: /^Always/ }).check();
    await inspect(host, 'lobby-always');
    await answer(host, 'Admit', 'In the lobby', 'Member');
    await host.press('Deny', rowOf(host, 'In the lobby', 'Colleague'));
    await rowOf(host, 'Always admitted', 'Member').waitFor();
    await rowOf(host, 'Always denied', 'Colleague').waitFor();
    expect(await standing()).toEqual([[bob.pubkey], [carol.pubkey]]);
    await inspect(host, 'standing-answers');

    await answer(host, 'Admit', 'Always denied', 'Colleague');
    await host.press('Undo');
    for (const list of ['Always denied', 'Always admitted']) await region(host, list).waitFor({ state: 'detached' });
    expect(await standing()).toEqual([[], []]);
    expect([await knock(bob, room), await knock(carol, room)]).toEqual(['in_lobby', 'in']);

    // Undoing the admission of someone who is here leaves them here.
    await host.page.getByRole('checkbox', { name: /^Always/ }).check();
    await host.press('Admit', rowOf(host, 'In the lobby', 'Member'));
    await region(host, 'Always admitted').waitFor();
    await site.stack.join(bob, room);
    await host.seesPeople(2);
    await host.press('Undo');
    await region(host, 'Always admitted').waitFor({ state: 'detached' });
    expect(await knock(bob, room)).toBe('in');
  });

  test('a co-host is told that only a host reopens a room', async () => {
    const { alice, bob, operator } = site.stack;
    const room = await site.addRoom({ tags: [['p', bob.pubkey, '', 'moderator']] });
    await operator.signed(alice, 'POST', '/moderate', { room: room.address, action: 'end' });
    const cohost = await site.signedIn(bob, site.linkTo(room));
    await cohost.press('Reopen and join');
    await cohost.seesHeading('Only a host can reopen this room');
    expect(await knock(alice, room)).toBe('room_not_open');
  });

  test('news of the lobby that the server does not confirm is taken back', async () => {
    const { alice, carol, livekit } = site.stack;
    const room = await site.addRoom({ status: 'private' });
    const host = await site.joined(alice, room);
    const shown = await host.watchFor('.banner');
    // Like a participant's message that overtakes their join, one sent through LiveKit's API has no sender.
    const forged = Buffer.from(JSON.stringify({ waiting: [carol.pubkey] }));
    await livekit.api.sendData((await livekit.waitForRoom(room.address)).name, forged, 0, { topic: 'usher.lobby' });
    expect(await shown()).toContain('wants to join');
    await host.page.getByText('wants to join').waitFor({ state: 'detached' });
  });

  test('a moderator lowers a hand, mutes everyone, and acts on participants without a key', async () => {
    const { alice, bob, carol, livekit, operator } = site.stack;
    const room = await site.addRoom();
    const host = await site.joined(alice, room);
    await (await site.stack.join(bob, room)).speak();
    const phone = await feed(room, PHONE, 'sip');
    const stream = await feed(room, `${carol.pubkey}-obs`, 'ingress');
    const longName = `studio-${'x'.repeat(100)}`;
    const studio = await feed(room, longName, 'ingress');
    await host.tile(`${PHONE} (phone)`).waitFor();
    await host.tile('Colleague (stream)').waitFor();

    await operator.signed(bob, 'POST', '/hand', { room: room.address, raised: true });
    await host.moderate('Member', 'Lower hand');
    await host.page.getByText('Hand raised').waitFor({ state: 'detached' });

    const sounding = async () =>
      (await livekit.participants(room.address))
        .filter(({ tracks }) => tracks.some(({ muted }) => !muted))
        .map(({ identity }) => identity);
    await expect.poll(sounding, PATIENCE).toHaveLength(5);
    await host.moderate(`${PHONE} (phone)`, 'Mute');
    await expect.poll(sounding, PATIENCE).not.toContain(PHONE);
    await inspect(host, 'feeds');
    await host.press('Mute everyone');
    await expect.poll(sounding, PATIENCE).toEqual([alice.pubkey]);

    // Each of these moves the rows, which must be at rest for the next press.
    const leavesTheList = (name) => host.button(`Moderate ${name}`).waitFor({ state: 'detached' });
    await host.moderate(`${PHONE} (phone)`, 'Make listener');
    await host.moderate(`${PHONE} (phone)`, 'Make speaker');
    await host.button('Make listener', rowOf(host, 'In the call', PHONE)).waitFor();
    await host.moderate('Colleague (stream)', 'Remove');
    await leavesTheList('Colleague (stream)');
    await host.moderate(`${PHONE} (phone)`, 'Ban');
    await host.press('Ban from this room');
    await leavesTheList(`${PHONE} (phone)`);
    await host.moderate(`${longName} (stream)`, 'Ban');
    await host.press('Ban from this room');
    for (const gone of [stream, phone, studio]) expect(await gone.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    await rowOf(host, 'Banned', longName).waitFor();
    await inspect(host, 'banned-feeds');
    await host.press('Lift ban', rowOf(host, 'Banned', PHONE));
    await rowOf(host, 'Banned', PHONE).waitFor({ state: 'detached' });
    expect((await operator.signed(alice, 'GET', `/rooms/${room.naddr}`)).body.bans).toEqual([longName]);
  });
});
