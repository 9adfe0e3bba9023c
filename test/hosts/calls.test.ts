// @module-tag long
import { expect, test } from 'vitest';
import { caughtUp } from '../support/barriers.ts';
import { outcome } from '../support/http.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { signalStatus } from '../support/signal.ts';
import { until } from '../support/wait.ts';
import { alice, bob, carol, MEMBERS, mod, STAGE, useMeetings } from './support/meeting.ts';

const PRIVATE = { status: 'private' };
const IN_LOBBY = '403 in_lobby';

/** A session that the operator has seen. */
async function enter(meeting, key) {
  const session = await meeting.signal(key);
  await meeting.post(key, '/hand', { raised: true });
  await expect.poll(async () => (await meeting.session(key)).attributes.hand).toBe('1');
  return session;
}

describeWith(['livekit', 'caddy'], 'what belongs to one call', () => {
  const { stack, open } = useMeetings();

  test.each([undefined, 'call'])('remove withdraws an admission (until: %s)', async (lasts) => {
    const meeting = await open(PRIVATE);
    await meeting.knock(bob);
    await meeting.moderate(mod, 'admit', bob, lasts);
    const session = await meeting.signal(bob);
    await meeting.moderate(mod, 'remove', bob);
    await session.waitForDisconnect();
    expect((await meeting.show(mod)).body).toMatchObject({ lobby: [], admitted: [] });
    expect(await meeting.seat(bob)).toBe(IN_LOBBY);
  });

  test('moderators see the answers that stand, and those for the call lapse when it is ended', async () => {
    const meeting = await open(PRIVATE);
    await meeting.moderate(mod, 'deny', bob, 'call');
    await meeting.moderate(mod, 'deny', carol);
    expect((await meeting.show(mod)).body).toMatchObject({ admitted: [], denied: [carol.pubkey] });
    expect(await meeting.seat(bob)).toBe('403 denied');
    for (const action of ['end', 'reopen']) await meeting.moderate(alice, action);
    expect([await meeting.seat(bob), await meeting.seat(carol)]).toEqual([IN_LOBBY, '403 denied']);
    expect(await meeting.attempt(mod, 'deny', bob, 'tomorrow')).toBe('400 bad_request');
  });

  test('when a room becomes private, those in it stay for that call, and newcomers wait', async () => {
    const meeting = await open();
    const [session, early] = [await meeting.signal(bob), await meeting.token(carol)];
    await meeting.room.update(PRIVATE);
    await expect.poll(() => meeting.seat(carol)).toBe(IN_LOBBY);
    await expect.poll(() => signalStatus(early)).toBe(403);
    expect(session.connected).toBe(true);
    session.close();
    await expect.poll(() => meeting.seat(bob)).toBe('speaker');

    for (const action of ['end', 'reopen']) await meeting.moderate(alice, action);
    expect(await meeting.seat(bob)).toBe(IN_LOBBY);
  });

  test('a guest who becomes a member goes when taken off the list, and their invites do not bring them back', async () => {
    const meeting = await open();
    const invites = [await meeting.invite(alice), await meeting.invite(alice)];
    const key = await meeting.guestOf(invites[0]);
    await meeting.ask(key, { invite: invites[1].code });
    const session = await meeting.signal(key);
    await meeting.community.setMembers([...MEMBERS, key]);
    await meeting.community.setMembers(MEMBERS);

    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(await meeting.seat(key)).toBe('403 not_a_member');
    for (const { code } of invites) expect(await meeting.seat(key, { invite: code })).toBe('403 invite_invalid');
    expect(await meeting.seat(key, { invite: (await meeting.invite(alice)).code })).toBe('speaker');
  });

  test('nor does one that a member presented without needing it', async () => {
    const meeting = await open();
    const { code } = await meeting.invite(alice);
    expect(await meeting.seat(bob, { invite: code })).toBe('speaker');
    await meeting.community.setMembers([alice]);
    await expect.poll(() => meeting.seat(bob)).toBe('403 not_a_member');
    expect(await meeting.seat(bob, { invite: code })).toBe('403 invite_invalid');
  });

  test('nor does one that a member presented while the room was shut', async () => {
    const meeting = await open();
    const [{ code }, guest] = [await meeting.invite(alice), newKey()];
    await meeting.moderate(alice, 'end');
    for (const key of [bob, guest]) expect(await meeting.seat(key, { invite: code })).toBe('403 room_not_open');
    await meeting.moderate(alice, 'reopen');
    await meeting.community.setMembers([alice]);
    await expect.poll(() => meeting.seat(bob)).toBe('403 not_a_member');
    expect(await meeting.seat(bob, { invite: code })).toBe('403 invite_invalid');
    expect(await meeting.seat(guest, { invite: code })).toBe('speaker');
  });

  test('an expired invite keeps its guests until they are removed or the call ends', async () => {
    const meeting = await open();
    const invite = await meeting.invite(alice, { expires_in: 12 });
    const [kept, removed] = [await meeting.guestOf(invite), await meeting.guestOf(invite)];
    await until('the invite to expire', () => now() >= invite.expires_at);
    await meeting.moderate(mod, 'remove', removed);
    expect([await meeting.seat(kept), await meeting.seat(removed)]).toEqual(['speaker', '403 invite_invalid']);
    for (const action of ['end', 'reopen']) await meeting.moderate(alice, action);
    expect(await meeting.seat(kept, { invite: invite.code })).toBe('403 invite_invalid');
    expect((await meeting.show(alice)).body.invites).toEqual([]);
  });

  test('a promotion that a tag has ended does not come back', async () => {
    const meeting = await open(STAGE);
    await meeting.signal(bob);
    await meeting.moderate(mod, 'promote', bob);
    await meeting.room.update({ people: [[bob, 'speaker']] });
    await meeting.room.update({ people: [] });
    await expect.poll(async () => (await meeting.session(bob)).permission.canPublish).toBe(false);
    expect(await meeting.seat(bob)).toBe('listener');
  });

  test('an ended room is listed for its hosts alone, who can reopen it', async () => {
    const meeting = await open();
    const listedFor = async (key) =>
      (await stack.operator.signed(key, 'GET', `/rooms?community=${meeting.community.pubkey}`)).body.rooms;
    await meeting.moderate(alice, 'end');
    await stack.livekit.waitForNoRoom(meeting.room.address);
    expect(await listedFor(alice)).toMatchObject([{ status: 'closed', ended: true }]);
    expect(await listedFor(mod)).toEqual([]);
    expect(await meeting.attempt(mod, 'reopen')).toBe('403 not_allowed');

    await meeting.moderate(alice, 'reopen');
    await stack.livekit.waitForRoom(meeting.room.address);
    expect(await listedFor(bob)).toMatchObject([{ status: 'open', ended: false }]);
    expect((await meeting.signal(bob)).connected).toBe(true);
  });

  test('admit-all lets in everyone who is waiting, and nobody who comes later', async () => {
    const meeting = await open(PRIVATE);
    const late = newKey();
    await meeting.community.setMembers([...MEMBERS, late]);
    const polls = [meeting.poll(await meeting.knock(bob)), meeting.poll(await meeting.knock(carol))];
    await meeting.moderate(mod, 'admit-all', undefined, 'call');
    expect((await Promise.all(polls)).map(outcome)).toEqual(['200', '200']);
    await expect.poll(() => meeting.seat(late)).toBe(IN_LOBBY);
  });

  test('admit-all with `only` passes over whoever came unseen, or was answered meanwhile', async () => {
    const meeting = await open(PRIVATE);
    const unseen = newKey();
    await meeting.community.setMembers([...MEMBERS, unseen]);
    await expect.poll(() => meeting.seat(unseen)).toBe(IN_LOBBY);
    for (const key of [bob, carol]) await meeting.knock(key);
    await meeting.moderate(alice, 'deny', carol);
    const request = { action: 'admit-all', only: [bob.pubkey, carol.pubkey] };
    const admitAll = async () => outcome(await meeting.post(mod, '/moderate', request));
    expect([await admitAll(), await admitAll()]).toEqual(['200', '409 conflict']);
    const seats = await Promise.all([bob, carol, unseen].map((key) => meeting.seat(key)));
    expect(seats).toEqual(['speaker', '403 denied', IN_LOBBY]);
  });

  test("mute-all mutes every microphone below the moderator's rank", async () => {
    const meeting = await open();
    const keys = [alice, mod, bob];
    for (const key of keys) await (await meeting.join(key)).speak();
    const muted = () => Promise.all(keys.map(async (key) => (await meeting.session(key)).tracks[0]?.muted));
    await expect.poll(muted).toEqual([false, false, false]);
    await meeting.moderate(mod, 'mute-all');
    await expect.poll(muted).toEqual([false, false, true]);
    await meeting.moderate(alice, 'mute-all');
    await expect.poll(muted).toEqual([false, true, true]);
  });

  test('lower-hand lowers it, and changes no role', async () => {
    const meeting = await open(STAGE);
    await enter(meeting, bob);
    expect(await meeting.attempt(carol, 'lower-hand', bob)).toBe('403 not_allowed');
    await meeting.moderate(mod, 'lower-hand', bob);
    await expect.poll(async () => (await meeting.session(bob)).attributes.hand).toBeFalsy();
    expect(await meeting.seat(bob)).toBe('listener');
  });

  test('a restart of the operator or of LiveKit does not end the call', async () => {
    const meeting = await open(PRIVATE);
    await meeting.moderate(mod, 'admit', bob, 'call');
    const session = await enter(meeting, bob);
    await stack.operator.kill();
    await stack.operator.start();
    await caughtUp(stack);
    expect(session.connected).toBe(true);
    await stack.livekit.restart();
    await stack.livekit.waitForRoom(meeting.room.address);
    await expect.poll(() => meeting.seat(bob)).toBe('speaker');
  });
});

describeWith(['livekit'], 'once the room has been empty for CALL_GRACE', () => {
  const { stack, open } = useMeetings({ gate: false, env: { CALL_GRACE: '1', REAPER_INTERVAL: '1' } });

  test('someone who was turned away for the call knocks again', async () => {
    const meeting = await open(PRIVATE);
    const host = await enter(meeting, alice);
    await meeting.moderate(alice, 'deny', bob, 'call');
    await meeting.moderate(alice, 'admit', carol, 'call');
    const graceIsOver = now() + 3;
    await until('more than the grace to pass', () => now() >= graceIsOver);
    expect([await meeting.seat(bob), await meeting.seat(carol)]).toEqual(['403 denied', 'speaker']);
    await stack.livekit.api.removeParticipant(host.join.room.name, alice.pubkey);
    await expect.poll(() => meeting.seat(bob)).toBe(IN_LOBBY);
    expect(await meeting.seat(carol)).toBe(IN_LOBBY);
  });
});
