// @module-tag long
import { beforeAll, describe, expect, test } from 'vitest';
import { claimsOf, outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { joinCall } from '../support/participant.ts';
import { openSignal, signalStatus } from '../support/signal.ts';
import { alice, bob, carol, mod, STAGE, useMeetings } from './support/meeting.ts';

/** A token from the operator, and the one that LiveKit renews it with. The session that earned it stays open. */
async function tokensOf(meeting, key) {
  const issued = await meeting.token(key);
  const session = await meeting.signal(key);
  return [issued, { ...issued, token: await session.renewedToken() }];
}

/** The gate's answer to each token, sent in each way that LiveKit takes one. Someone demoted may still resume. */
async function answersTo(tokens, after?: string) {
  const joins = [{}, { bearer: true }, { query: { publish: 'x' } }];
  const ways = after === 'demote' ? joins : [...joins, { query: { reconnect: '1' } }];
  const statuses = await Promise.all(tokens.flatMap((token) => ways.map((way) => signalStatus(token, way))));
  return [...new Set(statuses)];
}

describeWith(['livekit', 'caddy'], 'old tokens at the gate', () => {
  const { stack, open } = useMeetings();

  test.each(['ban', 'remove', 'demote'])('are refused from the moment that %s is answered', async (action) => {
    const meeting = await open();
    const tokens = await tokensOf(meeting, bob);
    expect(await signalStatus(tokens[1])).toBe(101);
    await meeting.moderate(mod, action, bob);
    expect(await answersTo(tokens, action)).toEqual([403]);
  });

  test('each removal voids the tokens before it, and none after', async () => {
    const meeting = await open();
    const voided = [];
    for (let round = 0; round < 3; round++) {
      const tokens = await tokensOf(meeting, bob);
      expect(await signalStatus(tokens[1])).toBe(101);
      await meeting.moderate(mod, 'remove', bob);
      voided.push(...tokens);
      expect(await answersTo(voided)).toEqual([403]);
      await expect.poll(() => meeting.identities()).toEqual([]);
    }
  });

  test('the token that LiveKit renews after a promotion is void after a demotion', async () => {
    const meeting = await open(STAGE);
    const [session, { url }] = [await meeting.signal(bob), await meeting.token(bob)];
    const asListener = await session.renewedToken();
    await meeting.moderate(mod, 'promote', bob);
    // LiveKit renews it for the new metadata first, and then for the permission.
    await expect.poll(async () => claimsOf(await session.renewedToken()).video.canPublish).toBe(true);
    const asSpeaker = await session.renewedToken();
    await meeting.moderate(mod, 'demote', bob);
    expect(await signalStatus({ url, token: asSpeaker })).toBe(403);
    expect(await signalStatus({ url, token: asListener })).toBe(101);
  });

  test("a former co-host's token joins, and loses its badge", async () => {
    const meeting = await open();
    await meeting.moderate(alice, 'make-cohost', bob);
    const token = await meeting.token(bob);
    await meeting.moderate(alice, 'revoke-cohost', bob);
    const session = await openSignal(token);
    await expect.poll(async () => (await meeting.session(bob))?.metadata).toBe('{"role":"speaker"}');
    session.close();
  });

  test('none brings an ended call back', async () => {
    const meeting = await open();
    const tokens = await tokensOf(meeting, alice);
    await meeting.moderate(alice, 'end');
    expect(await answersTo(tokens)).toEqual([403]);
    await stack.livekit.waitForNoRoom(meeting.room.address);
  });

  test('a ban outlasts the deletion of its room', async () => {
    const meeting = await open();
    const token = await meeting.token(bob);
    await meeting.moderate(mod, 'ban', bob);
    await meeting.room.delete();
    await stack.livekit.waitForNoRoom(meeting.room.address);
    await meeting.room.update({});
    await meeting.token(carol);
    expect([await meeting.seat(bob), await signalStatus(token)]).toEqual(['403 banned', 403]);
  });

  describe('after kill -9, with the relay down', () => {
    const rooms = {};
    const tokens = {};
    let guest, invites, ticket;

    beforeAll(async () => {
      for (const action of ['ban', 'remove', 'demote', 'end', 'make-cohost']) {
        rooms[action] = await open();
        tokens[action] = await tokensOf(rooms[action], bob);
      }
      rooms.lobby = await open({ status: 'private' });
      ticket = await rooms.lobby.knock(bob);
      rooms.guests = await open();
      invites = { kept: await rooms.guests.invite(mod), revoked: await rooms.guests.invite(mod) };
      guest = await rooms.guests.guestOf(invites.kept);
      await rooms['make-cohost'].show(alice);

      await Promise.all([
        ...Object.keys(tokens).map((action) => rooms[action].moderate(alice, action, bob)),
        rooms.lobby.moderate(mod, 'deny', carol),
        rooms.guests.revoke(mod, invites.revoked.id),
      ]);
      await stack.operator.kill();
      await stack.relay.stop();
      await stack.operator.start();
      await stack.operator.waitUntilReady();
    });

    test.each([
      ['ban', '403 banned'],
      ['remove', 'speaker'],
      ['demote', 'listener'],
      ['end', '403 room_not_open'],
    ])('%s holds', async (action, seat) => {
      expect(await answersTo(tokens[action], action)).toEqual([403]);
      expect(await rooms[action].seat(bob)).toBe(seat);
    });

    test('a co-host still moderates, and attendance is remembered', async () => {
      const meeting = rooms['make-cohost'];
      await meeting.moderate(bob, 'ban', carol);
      expect((await meeting.show(bob)).body).toMatchObject({ peak: 1, total: 1, bans: [carol.pubkey] });
    });

    test('a ticket still waits, and a denial holds', async () => {
      const poll = rooms.lobby.poll(ticket);
      await rooms.lobby.moderate(mod, 'admit', bob);
      expect(outcome(await poll)).toBe('200');
      expect(await rooms.lobby.seat(carol)).toBe('403 denied');
    });

    test('invites, their guests and revocations are remembered', async () => {
      expect(await rooms.guests.seat(guest)).toBe('speaker');
      expect(await rooms.guests.seat(newKey(), { invite: invites.kept.code })).toBe('speaker');
      expect(await rooms.guests.seat(newKey(), { invite: invites.revoked.code })).toBe('403 invite_invalid');
    });
  });
});

describeWith(['livekit'], 'old tokens on a LiveKit with no gate', () => {
  const { stack, open } = useMeetings({ gate: false });

  test.each([
    ['ban', []],
    ['remove', []],
    ['demote', [false]],
  ])('%s is applied again to whoever comes back with one', async (action, mayPublish) => {
    const meeting = await open();
    const token = await meeting.token(bob);
    await meeting.moderate(mod, action, bob);
    // The removal may come before the join has finished.
    const joined = await joinCall(token).catch(() => undefined);
    const sessions = () => stack.livekit.participants(meeting.room.address);
    await expect
      .poll(async () => (await sessions()).map(({ permission }) => permission.canPublish))
      .toEqual(mayPublish);
    const isAboutBob = ({ room, identity }) => room === meeting.room.address && identity === bob.pubkey;
    await expect.poll(() => stack.operator.logs.some(isAboutBob)).toBe(true);
    await joined?.leave();
  });

  test('someone banned who came back while the operator was down goes when it starts', async () => {
    const meeting = await open();
    const token = await meeting.token(bob);
    await meeting.moderate(mod, 'ban', bob);
    await stack.operator.kill();
    const person = await joinCall(token);
    await stack.operator.start();
    expect(await person.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  });
});
