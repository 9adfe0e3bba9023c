import { TrackSource } from '@livekit/protocol';
import { RoomServiceClient } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { claimsOf } from '../support/http.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { joinCall } from '../support/participant.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { signalStatus } from '../support/signal.ts';
import { useStack } from '../support/use-stack.ts';

describeWith(['livekit', 'rust-relay'], 'a call', () => {
  const stack = useStack({ startRelay: startRustRelay });

  test('two members join, one hears the other, and deleting the room disconnects both', async () => {
    const room = await stack.community.addRoom(stack.alice, { expiration: now() + 3600 });
    const answers = [await stack.ask(stack.alice, room), await stack.ask(stack.bob, room)];
    expect(answers.map(({ status }) => status)).toEqual([200, 200]);
    const [alice, bob] = await Promise.all(answers.map(({ body }) => joinCall(body)));
    expect([alice.identity, bob.identity]).toEqual([stack.alice.pubkey, stack.bob.pubkey]);

    await alice.speak();
    expect(await bob.hear(alice.identity)).toBe(true);

    await room.delete();
    expect([await alice.waitForDisconnect(), await bob.waitForDisconnect()]).toEqual(['ROOM_DELETED', 'ROOM_DELETED']);
    expect(await stack.outcome(stack.bob, room)).toBe('404 room_not_found');
    // LiveKit sends people away before it drops the room.
    await stack.livekit.waitForNoRoom(room.address);
    expect(await signalStatus(answers[1].body)).toBe(404);
  });

  test('the answer has a token for that room alone, which no cache may keep', async () => {
    const { body, headers } = await stack.ask(stack.bob);
    const claims = claimsOf(body.token);
    expect(body).toEqual({
      token: expect.any(String),
      url: stack.livekit.url,
      role: 'speaker',
      expires_at: claims.exp,
    });
    expect(claims.exp - now()).toBeGreaterThan(580);
    expect(claims.exp - now()).toBeLessThanOrEqual(600);
    expect(claims.sub).toBe(stack.bob.pubkey);
    expect(claims.video).toMatchObject({
      roomJoin: true,
      room: (await stack.livekit.findRoom(stack.room.address)).name,
    });
    expect(headers.get('cache-control')).toBe('no-store');
  });

  test("not even a host's token opens LiveKit's API", async () => {
    const { token, role } = await stack.admit(stack.alice);
    const { video } = claimsOf(token);
    expect(role).toBe('host');
    for (const grant of ['roomAdmin', 'roomCreate', 'roomList', 'roomRecord', 'canUpdateOwnMetadata']) {
      expect(video[grant], grant).toBeFalsy();
    }
    const api = new RoomServiceClient(stack.livekit.httpUrl, undefined, undefined, { token });
    await expect(api.listRooms()).rejects.toMatchObject({ status: 401 });
    await expect(api.listParticipants(video.room)).rejects.toMatchObject({ status: 401 });
  });

  test('a token does not outlive its room', async () => {
    const expiration = now() + 100;
    const { token, expires_at } = await stack.admit(
      stack.bob,
      await stack.community.addRoom(stack.alice, { expiration }),
    );
    expect([claimsOf(token).exp, expires_at]).toEqual([expiration, expiration]);
  });

  test.each([
    ['host', 'host'],
    ['Owner', 'host'],
    ['Moderator', 'moderator'],
    ['admin', 'moderator'],
    ['speaker', 'speaker'],
    ['participant', 'speaker'],
  ])('a member tagged %s is a %s', async (tag, role) => {
    const room = await stack.community.addRoom(stack.alice, { people: [[stack.bob, tag]] });
    expect((await stack.admit(stack.bob, room)).role).toBe(role);
  });

  test('the community key is a host without being on the list', async () => {
    expect((await stack.admit(stack.community.key)).role).toBe('host');
  });

  test('in a stage room only those tagged may publish, and the others hear them', async () => {
    const room = await stack.community.addRoom(stack.alice, {
      tags: [['mode', 'stage']],
      people: [[stack.bob, 'speaker']],
    });
    expect((await stack.admit(stack.carol, room)).role).toBe('listener');
    const [speaker, listener] = [await stack.join(stack.bob, room), await stack.join(stack.carol, room)];
    await speaker.speak();
    expect(await listener.hear(speaker.identity)).toBe(true);
    const { permission } = await stack.livekit.api.getParticipant(listener.room.name, stack.carol.pubkey);
    expect(permission).toMatchObject({ canPublish: false, canSubscribe: true, canPublishData: true });
  });

  test('in an audio room even the host has no camera, but may share a screen', async () => {
    const session = await stack.signal(stack.alice, await stack.community.addRoom(stack.alice, { type: 'audio' }));
    const { canPublishSources } = session.join.participant.permission;
    expect(canPublishSources).toEqual(expect.arrayContaining([TrackSource.MICROPHONE, TrackSource.SCREEN_SHARE]));
    expect(canPublishSources).not.toContain(TrackSource.CAMERA);
  });

  test.each([
    ['an naddr', ({ room, community }) => ({ room: room.naddr, community: community.pubkey })],
    ['a bare d', ({ room, community }) => ({ room: room.d, community: community.pubkey })],
    ['its address, with no community', ({ room }) => ({ room: room.address })],
    [
      "its address and the community's npub",
      ({ room, community }) => ({ ...room.request, community: community.key.npub }),
    ],
  ])('a room may be named by %s', async (_, bodyOf) => {
    const { body } = await stack.operator.token(stack.bob, bodyOf(stack));
    expect(claimsOf(body.token).video.room).toBe((await stack.livekit.findRoom(stack.room.address)).name);
  });
});
