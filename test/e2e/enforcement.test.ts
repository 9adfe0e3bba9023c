import { TrackSource } from '@livekit/protocol';
import { AccessToken } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { caughtUp } from '../support/barriers.ts';
import { deletionEvent, roomEvent } from '../support/events.ts';
import { newKey, newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { joinCall } from '../support/participant.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { openSignal } from '../support/signal.ts';
import { useStack } from '../support/use-stack.ts';

const REMOVED = 'PARTICIPANT_REMOVED';
const ENDED = 'ROOM_DELETED';

describeWith(['livekit', 'rust-relay'], 'changes reach a live call, with neither webhook nor reaper', () => {
  const stack = useStack({
    startRelay: startRustRelay,
    allowList: 20,
    webhook: false,
    env: { REAPER_INTERVAL: '3600' },
  });

  async function seat(room, key) {
    return (await stack.livekit.participants(room.address)).find(({ identity }) => identity === key.pubkey);
  }

  test('someone taken off the list is removed, and the others talk on', async () => {
    const { community, room } = await stack.addCommunity();
    const [alice, bob, carol] = await Promise.all(
      [stack.alice, stack.bob, stack.carol].map((key) => stack.join(key, room)),
    );
    await alice.speak();

    await community.setMembers([stack.alice, stack.carol]);
    expect(await bob.waitForDisconnect()).toBe(REMOVED);
    expect(await carol.hear(alice.identity)).toBe(true);
    expect(await stack.outcome(stack.bob, room)).toBe('403 not_a_member');
    const logged = () => stack.operator.logs.filter((line) => line.room === room.address && /remov/.test(line.msg));
    await expect
      .poll(() => JSON.stringify(logged()))
      .toMatch(new RegExp(`(?=.*${stack.bob.pubkey})(?=.*not_a_member)`));
  });

  test('all their sessions go, in every room, <pubkey>#x too', async () => {
    const { community, room } = await stack.addCommunity();
    const second = await community.addRoom(stack.carol);
    const sessions = [
      await stack.signal(stack.bob, room),
      await stack.signal(stack.bob, room, { query: { publish: 'x' } }),
      await stack.signal(stack.bob, second, { query: { publish: 'y' } }),
    ];
    await stack.signal(stack.carol, room, { query: { publish: 'x' } });

    await community.setMembers([stack.alice, stack.carol]);
    for (const session of sessions) expect(await session.waitForDisconnect()).toBe(REMOVED);
    await expect.poll(() => stack.livekit.identities(room.address)).toEqual([`${stack.carol.pubkey}#x`]);
  });

  test('thirty are removed at once', async () => {
    const leaving = newKeys(30);
    const { community, room } = await stack.addCommunity([stack.alice, ...leaving]);
    const sessions = await Promise.all(leaving.map((key) => stack.signal(key, room)));
    await community.setMembers([stack.alice]);
    for (const session of sessions) expect(await session.waitForDisconnect()).toBe(REMOVED);
  });

  test('someone put back on the list gets in again', async () => {
    const { community, room } = await stack.addCommunity();
    const session = await stack.signal(stack.bob, room);
    await community.setMembers([stack.alice]);
    await session.waitForDisconnect();
    // LiveKit unlists the identity after it has said goodbye, and would unlist a new session with it.
    await expect.poll(() => stack.livekit.identities(room.address)).toEqual([]);
    await community.setMembers([stack.alice, stack.bob]);
    await stack.signal(stack.bob, room);
    await expect.poll(() => stack.livekit.identities(room.address)).toEqual([stack.bob.pubkey]);
  });

  test('a definition that names another list removes those who are not on it', async () => {
    const { community, room } = await stack.addCommunity();
    const [bob, carol] = [await stack.signal(stack.bob, room), await stack.signal(stack.carol, room)];
    await community.setMembers([stack.alice, stack.carol], { d: 'Staff' });
    await community.define({ lists: [`30000:${community.pubkey}:Staff`] });
    expect(await bob.waitForDisconnect()).toBe(REMOVED);
    expect(carol.connected).toBe(true);
  });

  test('a definition that names a list no relay has removes nobody, and admits nobody', async () => {
    const { community, room } = await stack.addCommunity();
    const bob = await stack.signal(stack.bob, room);
    await community.define({ lists: [`30000:${community.pubkey}:Unpublished`] });
    await expect.poll(() => stack.outcome(stack.carol, room)).toBe('403 not_a_member');
    await caughtUp(stack);
    expect(bob.connected).toBe(true);
  });

  test.each([
    ['its author is taken off the list', ({ community }) => community.setMembers([stack.bob])],
    [
      'the community moves to another operator',
      ({ community }) => community.define({ operatorUrl: 'https://example.com' }),
    ],
    [
      'the community is deleted',
      async ({ community }) => community.publish(deletionEvent(community.key, await community.define())),
    ],
  ])('a call ends when %s', async (_, change) => {
    const fixture = await stack.addCommunity();
    const session = await stack.signal(stack.bob, fixture.room);
    await change(fixture);
    expect(await session.waitForDisconnect()).toBe(ENDED);
  });

  test('a room that turns private keeps those in it, and one that stops naming someone loses them', async () => {
    const { room } = await stack.addCommunity();
    const bob = await stack.signal(stack.bob, room);
    await room.update({ status: 'private', people: [[stack.carol, 'participant']] });
    await caughtUp(stack);
    const carol = await stack.signal(stack.carol, room);
    await room.update({ people: [] });
    expect(await carol.waitForDisconnect()).toBe(REMOVED);
    expect(bob.connected).toBe(true);
  });

  test('a speaker who becomes a listener falls silent, and can speak again once tagged', async () => {
    const { room } = await stack.addCommunity();
    const [alice, bob] = [await stack.join(stack.alice, room), await stack.join(stack.bob, room)];
    await bob.speak();
    await alice.hear(bob.identity);

    await room.update({ tags: [['mode', 'stage']] });
    await expect
      .poll(() => seat(room, stack.bob))
      .toMatchObject({ tracks: [], permission: { canPublish: false, canSubscribe: true, canPublishData: true } });
    // Otherwise Alice could go on to listen to the old track.
    await expect.poll(() => alice.room.remoteParticipants.get(bob.identity).trackPublications.size).toBe(0);

    await room.update({ people: [[stack.bob, 'speaker']] });
    await expect.poll(async () => (await seat(room, stack.bob)).permission.canPublish).toBe(true);
    await bob.speak();
    expect(await alice.hear(bob.identity)).toBe(true);
    expect([bob.connected, bob.reconnects]).toEqual([true, 0]);
  });

  test('a room that turns audio-only takes the camera away', async () => {
    const { room } = await stack.addCommunity();
    await stack.signal(stack.bob, room);
    await room.update({ type: 'audio' });
    await expect
      .poll(async () => (await seat(room, stack.bob)).permission.canPublishSources.toSorted())
      .toEqual([TrackSource.MICROPHONE, TrackSource.SCREEN_SHARE, TrackSource.SCREEN_SHARE_AUDIO]);
  });

  test('a recorder is left alone', async () => {
    const { community, room } = await stack.addCommunity();
    const bob = await stack.signal(stack.bob, room);
    const token = new AccessToken(stack.livekit.apiKey, stack.livekit.apiSecret, { identity: 'EG_recorder' });
    token.kind = 'egress';
    token.addGrant({ roomJoin: true, room: bob.join.room.name, hidden: true, recorder: true });
    const recorder = await openSignal({ url: stack.livekit.url, token: await token.toJwt() });

    await community.setMembers([stack.alice]);
    await bob.waitForDisconnect();
    await caughtUp(stack);
    expect(recorder.connected).toBe(true);
    recorder.close();
  });
});

describeWith(['livekit', 'rust-relay'], 'with no webhook and no gate, the reaper', () => {
  const stack = useStack({ startRelay: startRustRelay, webhook: false, env: { REAPER_INTERVAL: '1' } });

  test('removes someone who comes back with an old token', { tags: 'long' }, async () => {
    const ticket = await stack.admit(stack.bob);
    await stack.community.setMembers([stack.alice, stack.carol]);
    await expect.poll(() => stack.outcome(stack.bob)).toBe('403 not_a_member');
    expect(await (await openSignal(ticket)).waitForDisconnect()).toBe(REMOVED);
  });

  test('takes back the grants of an old token', { tags: 'long' }, async () => {
    const ticket = await stack.admit(stack.carol);
    await stack.room.update({ tags: [['mode', 'stage']] });
    await expect.poll(async () => (await stack.admit(stack.carol)).role).toBe('listener');
    const session = await openSignal(ticket);
    const { api } = stack.livekit;
    await expect
      .poll(async () => (await api.getParticipant(session.join.room.name, session.identity)).permission.canPublish)
      .toBe(false);
    session.close();
  });
});

// The new version names no served community, so only a subscription to the room's own address can see it.
// The operator has one for each call that it knows of.
describeWith(['livekit', 'rust-relay'], 'a room that is given to a community that is not served', () => {
  const stack = useStack({ startRelay: startRustRelay, env: { REAPER_INTERVAL: '3600' } });
  const giveAway = ({ d }) => stack.relay.publish(roomEvent(stack.alice, { d, community: newKey() }));

  test('ends its call', { tags: 'long' }, async () => {
    const room = await stack.community.addRoom(stack.alice);
    const bob = await stack.join(stack.bob, room);
    await giveAway(room);
    expect(await bob.waitForDisconnect()).toBe(ENDED);
  });

  test('while empty ends as soon as someone joins', { tags: 'long' }, async () => {
    const room = await stack.community.addRoom(stack.alice);
    const ticket = await stack.admit(stack.bob, room);
    await caughtUp(stack);
    await giveAway(room);
    // The room may go before the client has finished joining.
    await joinCall(ticket).catch(() => {});
    await stack.livekit.waitForNoRoom(room.address);
  });
});
