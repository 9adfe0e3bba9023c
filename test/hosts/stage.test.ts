import { TrackSource } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { caughtUp } from '../support/barriers.ts';
import { signVersion } from '../support/events.ts';
import { outcome } from '../support/http.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { seenBy } from './support/media.ts';
import { alice, bob, carol, mod, STAGE, useMeetings } from './support/meeting.ts';

describeWith(['livekit', 'caddy'], 'stage rooms and hands', () => {
  const { stack, open } = useMeetings();

  const setHand = async (meeting, key, raised) => outcome(await meeting.post(key, '/hand', { raised }));
  const handsIn = async (meeting) => {
    const { participants } = (await meeting.show(alice)).body;
    return participants.filter(({ hand }) => hand).map(({ pubkey }) => pubkey);
  };
  /** Kind 10312 as edufeed sends it, or with `h` false as Nests does. */
  const presence = ({ room, community }, key, hand, { h = true, createdAt = undefined } = {}) => {
    const tags = [['a', room.address], h && ['h', community.pubkey], hand && ['hand', '1']].filter(Array.isArray);
    return signVersion(key, 10312, tags, { createdAt });
  };

  test('only those tagged may speak', async () => {
    const meeting = await open({
      ...STAGE,
      people: [
        [bob, 'Speaker'],
        [carol, 'Participant'],
      ],
    });
    const roles = await Promise.all([alice, mod, bob, carol].map((key) => meeting.seat(key)));
    expect(roles).toEqual(['host', 'moderator', 'speaker', 'listener']);
  });

  test('LiveKit lets a listener hear and chat, and refuses their microphone', async () => {
    const meeting = await open(STAGE);
    const host = await meeting.join(alice);
    const listener = await meeting.join(bob);
    await host.speak();
    await listener.hear(alice.pubkey);
    // A message can overtake the news that its sender has joined, and then has no sender.
    await expect.poll(() => seenBy(host, bob.pubkey)).toBeTruthy();
    await listener.room.localParticipant.publishData(Buffer.from('hello'), { reliable: true, topic: 'chat' });
    await expect.poll(() => host.messages).toEqual([{ topic: 'chat', text: 'hello', from: bob.pubkey }]);

    await expect(listener.speak()).rejects.toThrow();
    expect((await meeting.session(bob)).tracks).toEqual([]);
  });

  test('a raised hand shows to all, and a promotion lowers it and works without rejoining', async () => {
    const meeting = await open(STAGE);
    const [host, listener] = await Promise.all([meeting.join(alice), meeting.join(bob)]);
    const { sid } = await meeting.session(bob);
    expect(await setHand(meeting, bob, true)).toBe('200');
    await expect.poll(() => seenBy(host, bob.pubkey)?.hand).toBe('1');
    await expect.poll(() => seenBy(listener)?.hand).toBe('1');

    await meeting.moderate(mod, 'promote', bob);
    await expect.poll(() => seenBy(listener)).toMatchObject({ metadata: { role: 'speaker' }, hand: undefined });
    await listener.speak();
    await host.hear(bob.pubkey);
    expect((await meeting.session(bob)).sid).toBe(sid);
    expect(await meeting.seat(bob)).toBe('speaker');
  });

  test('a promotion in an audio room gives no camera', async () => {
    const meeting = await open({ ...STAGE, type: 'audio' });
    await meeting.signal(bob);
    await meeting.moderate(alice, 'promote', bob);
    await expect.poll(async () => (await meeting.session(bob)).permission.canPublish).toBe(true);
    const { canPublishSources } = (await meeting.session(bob)).permission;
    expect(canPublishSources).toContain(TrackSource.MICROPHONE);
    expect(canPublishSources).not.toContain(TrackSource.CAMERA);
  });

  test('a meeting that becomes a stage silences those not tagged', async () => {
    const meeting = await open();
    const [host, member] = await Promise.all([meeting.join(alice), meeting.join(bob)]);
    await member.speak();
    await host.hear(bob.pubkey);
    await meeting.room.update(STAGE);
    await expect.poll(() => seenBy(host, bob.pubkey)).toMatchObject({ metadata: { role: 'listener' }, sending: [] });
  });

  test('a hand is lowered by its owner, or when they leave', async () => {
    const meeting = await open(STAGE);
    const listener = await meeting.join(bob);
    for (const raised of [true, false, true]) {
      await setHand(meeting, bob, raised);
      await expect.poll(() => seenBy(listener)?.hand).toBe(raised ? '1' : undefined);
    }
    await listener.leave();
    await expect.poll(() => meeting.identities()).toEqual([]);
    // The operator must see the room empty, and hears of it by a webhook that may be late.
    await expect.poll(() => stack.operator.metric('usher_participants'), { timeout: 45_000 }).toBe(0);
    await meeting.signal(bob);
    expect(await handsIn(meeting)).toEqual([]);
  });

  test('only someone who may join can raise a hand', async () => {
    const meeting = await open(STAGE);
    await meeting.moderate(alice, 'ban', bob);
    expect(await setHand(meeting, bob, true)).toBe('403 banned');
    expect(await setHand(meeting, newKey(), true)).toBe('403 not_a_member');
    expect(await setHand(meeting, carol, 'yes')).toBe('400 bad_request');
  });

  test.each([
    ['with an h tag', true],
    ['without one', false],
  ])('a presence event %s raises and lowers a hand', async (_form, h) => {
    const meeting = await open(STAGE);
    const key = await meeting.guestOf(await meeting.invite(alice, { role: 'listener' }));
    const listener = await meeting.join(key);
    await stack.relay.publish(presence(meeting, key, true, { h }));
    await expect.poll(() => seenBy(listener)?.hand).toBe('1');
    await stack.relay.publish(presence(meeting, key, false, { h }));
    await expect.poll(() => seenBy(listener)?.hand).toBeUndefined();
  });

  test('a heartbeat neither lowers a hand raised by the route, nor raises one that a promotion lowered', async () => {
    const meeting = await open(STAGE);
    await Promise.all([meeting.signal(bob), meeting.signal(carol)]);
    await setHand(meeting, bob, true);
    await stack.relay.publish(presence(meeting, carol, true));
    await expect.poll(() => handsIn(meeting)).toContain(carol.pubkey);
    await meeting.moderate(alice, 'promote', carol);

    await stack.relay.publish(presence(meeting, bob, false), presence(meeting, carol, true));
    await caughtUp(stack);
    expect(await handsIn(meeting)).toEqual([bob.pubkey]);
  });

  test('a presence event that is old or forged raises nothing', async () => {
    const meeting = await open(STAGE);
    await Promise.all([meeting.signal(bob), meeting.signal(carol)]);
    stack.relay.push(presence(meeting, bob, true, { createdAt: now() - 600 }));
    stack.relay.push({ ...presence(meeting, mod, true), pubkey: carol.pubkey });
    await caughtUp(stack);
    expect(await handsIn(meeting)).toEqual([]);
  });
});
