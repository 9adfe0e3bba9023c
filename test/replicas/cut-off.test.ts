// @module-tag long
import { afterEach, expect, onTestFinished, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal } from '../support/signal.ts';
import { askGate, makeInvite, moderate, newRoom, revokeInvite, untilState, useInvite } from './support/actions.ts';
import { sweeps, usePair } from './support/pair.ts';

/** LiveKit's counts of participants lag by up to five seconds, and B has nothing else to go by. */
const SWEEPS_TO_NOTICE = 8;

describeWith(['livekit', 'redis-server'], 'a replica cut off from Redis while the other is not', () => {
  const pair = usePair({ separateRelays: true, env: { REAPER_INTERVAL: '1' } });

  async function cut() {
    // An answered request has seen all that came before it.
    await pair.b.admit(pair.a.alice);
    pair.link.isCut = true;
    await untilState('unavailable', pair.b);
  }

  async function mend() {
    pair.link.isCut = false;
    await untilState('available', pair.b);
  }
  afterEach(mend);

  async function joinAsGuest(room = pair.a.room) {
    const token = await useInvite(pair.a, newKey(), room, (await makeInvite(pair.a, room)).code);
    const session = await openSignal(token);
    onTestFinished(() => session.close());
    // LiveKit answers a join before it lists the session.
    await expect.poll(() => pair.a.livekit.identities(room.address)).toContain(session.identity);
    return { token, session };
  }

  test('gives no token, and then learns all that it missed and tells all that it heard', async () => {
    const { a, b, relayOfB } = pair;
    const room = await newRoom(a);
    const invite = await makeInvite(a, room);
    await cut();
    await moderate(a, room, 'ban', a.bob);
    await revokeInvite(a, room, invite.id);
    const heardByB = a.community.draftRoom(a.alice);
    await relayOfB.publish(heardByB.event);
    expect([await a.outcome(a.carol, room), await b.outcome(a.bob, room)]).toEqual(['200', '503 state_unavailable']);

    await mend();
    expect(await b.outcome(a.bob, room)).toBe('403 banned');
    expect(outcome(await b.ask(a.stranger, room, { invite: invite.code }))).toBe('403 invite_invalid');
    expect(await a.outcome(a.bob, heardByB)).toBe('200');
  });

  test('leaves alone the rooms, guests and roles that it has not heard of', async () => {
    const { a, b } = pair;
    const [stage, closing] = [await newRoom(a, { tags: [['mode', 'stage']] }), await newRoom(a)];
    await a.signal(a.bob, stage);
    await cut();
    const linesBefore = b.operator.logs.length;
    await closing.update({ status: 'closed' });
    await newRoom(a);
    await moderate(a, stage, 'promote', a.bob);
    const guest = await joinAsGuest(stage);
    await sweeps(pair, SWEEPS_TO_NOTICE);
    await mend();
    await sweeps(pair, 2);

    const deeds = b.operator.logs.slice(linesBefore).filter(({ msg }) => /^(room|participant) /.test(`${msg}`));
    expect(deeds).toEqual([]);
    expect(guest.session.connected).toBe(true);
  });

  test('does not end a call that was reopened without its hearing', async () => {
    const { a } = pair;
    const room = await newRoom(a);
    await room.update({ status: 'closed' });
    await a.livekit.waitForNoRoom(room.address);
    await cut();
    await room.update({ status: 'open' });
    const session = await a.signal(a.bob, room);
    await sweeps(pair, 4);
    expect(session.disconnectReason).toBeUndefined();
  });

  test('at its gate, lets back in a guest who is in the call', async () => {
    await cut();
    const { token } = await joinAsGuest();
    expect(await askGate(pair.b, token)).toBe('200');
  });

  test('at its gate, lets in nobody new, who may have been banned', async () => {
    const { a, b } = pair;
    const room = await newRoom(a);
    const token = await a.admit(a.bob, room);
    await cut();
    await moderate(a, room, 'ban', a.bob);
    expect(await askGate(b, token)).toBe('503 state_unavailable');
  });

  test('at its gate, does not bring back a call that a host has ended', async () => {
    const { a, b } = pair;
    const room = await newRoom(a);
    const token = await a.admit(a.bob, room);
    await cut();
    await moderate(a, room, 'end');
    await a.livekit.waitForNoRoom(room.address);
    const linesBefore = b.operator.logs.length;
    expect.soft(await askGate(b, token)).toBe('503 state_unavailable');
    await sweeps(pair, 1);
    expect(b.operator.logs.slice(linesBefore).map(({ msg }) => msg)).not.toContain('room created');
  });
});
