import { expect, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { seenBy, showVideo } from './support/media.ts';
import { alice, bob, carol, mod, useMeetings } from './support/meeting.ts';

describeWith(['livekit', 'caddy'], 'moderation, as the person it hits sees it', () => {
  const { stack, open } = useMeetings();

  test.each([
    ['mute', ['camera', 'screenshare']],
    ['stop-video', ['microphone', 'screenshare']],
    ['stop-screen', ['camera', 'microphone']],
  ])('%s stops that track and no other', async (action, left) => {
    const meeting = await open();
    const [target, watcher] = await Promise.all([meeting.join(bob), meeting.join(carol)]);
    await target.speak();
    await showVideo(target, 'CAMERA');
    await showVideo(target, 'SCREENSHARE');
    await expect.poll(() => seenBy(watcher, bob.pubkey)?.sending).toEqual(['camera', 'microphone', 'screenshare']);

    await meeting.moderate(mod, action, bob);
    await expect.poll(() => seenBy(target)?.sending).toEqual(left);
    await expect.poll(() => seenBy(watcher, bob.pubkey)?.sending).toEqual(left);

    await meeting.moderate(mod, action, bob);
    const { tracks } = await meeting.session(bob);
    expect(tracks.filter(({ muted }) => !muted)).toHaveLength(2);
    expect(target.connected).toBe(true);
  });

  test('demote takes the microphone away, and promote gives it back, in one session', async () => {
    const meeting = await open();
    const [target, watcher] = await Promise.all([meeting.join(bob), meeting.join(carol)]);
    await target.speak();
    await watcher.hear(bob.pubkey);
    const { sid } = await meeting.session(bob);

    await meeting.moderate(mod, 'demote', bob);
    await expect.poll(() => seenBy(target)?.metadata).toEqual({ role: 'listener' });
    await expect.poll(() => seenBy(watcher, bob.pubkey)?.sending).toEqual([]);
    expect((await meeting.session(bob)).permission).toMatchObject({
      canPublish: false,
      canSubscribe: true,
      canPublishData: true,
    });

    await meeting.moderate(mod, 'promote', bob);
    await expect.poll(() => seenBy(target)?.metadata).toEqual({ role: 'speaker' });
    await target.speak();
    await watcher.hear(bob.pubkey);
    expect((await meeting.session(bob)).sid).toBe(sid);
  });

  test('a co-host may moderate from make-cohost until revoke-cohost', async () => {
    const meeting = await open();
    const target = await meeting.join(bob);
    expect(await meeting.attempt(bob, 'demote', carol)).toBe('403 not_allowed');

    await meeting.moderate(alice, 'make-cohost', bob);
    await meeting.moderate(bob, 'demote', carol);
    await expect.poll(() => seenBy(target)?.metadata).toEqual({ role: 'moderator', cohost: true });

    await meeting.moderate(alice, 'revoke-cohost', bob);
    expect(await meeting.attempt(bob, 'promote', carol)).toBe('403 not_allowed');
    await expect.poll(() => seenBy(target)?.metadata).toEqual({ role: 'speaker' });
    expect(await meeting.seat(carol)).toBe('listener');
  });

  test('remove ends every session of the person, who may come back with a new token', async () => {
    const meeting = await open();
    const [target, bystander] = await Promise.all([meeting.join(bob), meeting.join(carol)]);
    const second = await meeting.signal(bob, { publish: 'x' });

    await meeting.moderate(mod, 'remove', bob);
    expect(await target.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(await second.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    // LiveKit unlists the identity after it has said goodbye, and would unlist a new session with it.
    await expect.poll(() => meeting.identities()).toEqual([carol.pubkey]);

    const again = await meeting.join(bob);
    await again.speak();
    await bystander.hear(bob.pubkey);
    expect(await meeting.identities()).toEqual([bob.pubkey, carol.pubkey].sort());
  });

  test('ban puts the person out of that one room until unban', async () => {
    const meeting = await open();
    const otherRoom = await meeting.community.addRoom(alice);
    const [target, elsewhere] = await Promise.all([meeting.join(bob), stack.signal(bob, otherRoom)]);

    await meeting.moderate(mod, 'ban', bob);
    expect(await meeting.seat(bob)).toBe('403 banned');
    expect(await target.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(await stack.outcome(bob, otherRoom)).toBe('200');

    await meeting.room.update({ title: 'Published again' });
    await expect.poll(async () => (await meeting.show(alice)).body.title).toBe('Published again');
    expect(await meeting.seat(bob)).toBe('403 banned');

    await meeting.moderate(mod, 'unban', bob);
    expect((await meeting.join(bob)).identity).toBe(bob.pubkey);
    expect(elsewhere.connected).toBe(true);
  });

  test('end closes the room for everyone until its event is published again', async () => {
    const meeting = await open();
    const people = await Promise.all([meeting.join(alice), meeting.join(bob)]);

    await meeting.moderate(alice, 'end');
    for (const person of people) expect(await person.waitForDisconnect()).toBe('ROOM_DELETED');
    expect([await meeting.seat(alice), await meeting.seat(bob)]).toEqual(['403 room_not_open', '403 room_not_open']);
    expect((await meeting.show(bob)).body.status).toBe('closed');
    await stack.livekit.waitForNoRoom(meeting.room.address);

    await meeting.room.update({});
    expect((await meeting.join(bob)).connected).toBe(true);
  });

  test("everyone's metadata is what edufeed reads", async () => {
    const meeting = await open();
    const guest = await meeting.guestOf(await meeting.invite(alice));
    const keys = [alice, meeting.community.key, mod, bob, guest];
    const sessions = await Promise.all(keys.map((key) => meeting.signal(key)));
    expect(sessions.map(({ join }) => JSON.parse(join.participant.metadata))).toEqual([
      { role: 'host', host: true },
      { role: 'host', host: true },
      { role: 'moderator', cohost: true },
      { role: 'speaker' },
      { role: 'speaker', guest: true },
    ]);
  });

  test("a role given or taken in the room's event reaches the call", async () => {
    const meeting = await open();
    const target = await meeting.join(bob);
    await meeting.room.update({ people: [[bob, 'Host']] });
    await expect.poll(() => seenBy(target)?.metadata).toEqual({ role: 'host', host: true });
    await meeting.room.update({ people: [] });
    await expect.poll(() => seenBy(target)?.metadata).toEqual({ role: 'speaker' });
    expect(await meeting.attempt(bob, 'ban', carol)).toBe('403 not_allowed');
  });

  test.each([
    ['hex in capitals', bob.pubkey.toUpperCase()],
    ['an npub', bob.npub],
    ['the identity of a second session', `${bob.pubkey}#x`],
  ])('a target may be %s', async (_form, target) => {
    const meeting = await open();
    await meeting.moderate(alice, 'ban', target);
    expect(await meeting.seat(bob)).toBe('403 banned');
  });

  test('a request that cannot be carried out says why, and changes nothing', async () => {
    const meeting = await open();
    const body = { room: meeting.room.address, action: 'ban', target: bob.pubkey };
    const unbound = await stack.operator.signed(alice, 'POST', '/moderate', body, { payload: null });
    expect(outcome(unbound)).toBe('401 auth_invalid');
    expect(await meeting.attempt(alice, 'unmute', bob)).toBe('400 bad_request');
    expect(await meeting.attempt(alice, 'ban')).toBe('400 bad_request');
    expect(await meeting.attempt(alice, 'ban', 'bob')).toBe('400 bad_request');
    expect(await meeting.attempt(alice, 'mute', bob)).toBe('404 not_found');
    expect(await meeting.attempt(newKey(), 'ban', bob)).toBe('403 not_a_member');
    expect(await meeting.seat(bob)).toBe('speaker');
  });

  test('each action is logged with who did it to whom, and a refused one is not', async () => {
    const meeting = await open();
    await meeting.signal(bob);
    // LiveKit answers a join before it lists the session, and mute needs it listed.
    await expect.poll(() => meeting.identities()).toEqual([bob.pubkey]);
    const actions = 'mute stop-video stop-screen demote promote make-cohost revoke-cohost admit deny remove ban unban';
    for (const action of actions.split(' ')) await meeting.moderate(alice, action, bob.npub);
    expect(await meeting.attempt(carol, 'ban', bob)).toBe('403 not_allowed');
    await meeting.moderate(alice, 'end');

    const logged = () =>
      stack.operator.logs
        .filter(({ msg, room }) => msg === 'moderation' && room === meeting.room.address)
        .map(({ action, by, target }) => [action, by, target]);
    const expected = actions.split(' ').map((action) => [action, alice.pubkey, bob.pubkey]);
    await expect.poll(logged).toEqual([...expected, ['end', alice.pubkey, undefined]]);
  });
});
