import { TrackSource } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { readCallState } from '../../src/protocol/call-state.ts';
import { outcome } from '../support/http.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { signalStatus } from '../support/signal.ts';
import { alice, bob, carol, mod, useMeetings } from './support/meeting.ts';

describeWith(['livekit', 'caddy'], 'a change during a call', () => {
  const { stack, open } = useMeetings();

  test("a co-host's lock holds at the gate and in the lobby, until it is lifted", async () => {
    const meeting = await open();
    const [guest, { code }] = [newKey(), await meeting.invite(alice)];
    const [inside, earlyToken] = [await meeting.join(bob), await meeting.token(carol)];
    await meeting.moderate(mod, 'lock');
    await expect.poll(() => readCallState(inside.room.metadata)).toMatchObject({ call_locked: true, locked: false });
    expect([await signalStatus(earlyToken), await signalStatus(await meeting.token(bob))]).toEqual([403, 101]);

    const { ticket } = (await meeting.ask(guest, { invite: code, name: 'Gus' })).body;
    const names = { [guest.pubkey]: { name: 'Gus', guest: true } };
    expect((await meeting.show(mod)).body).toMatchObject({ locked: true, lobby: [guest.pubkey], names });
    const answer = (action) => meeting.post(mod, '/moderate', { action, target: guest.pubkey, expect: 'waiting' });
    const answers = await Promise.all([answer('admit'), answer('admit')]);
    expect(answers.map(outcome).sort()).toEqual(['200', '409 conflict']);
    expect((await meeting.poll(ticket)).body.role).toBe('speaker');

    const waiting = meeting.poll(await meeting.knock(carol));
    await meeting.moderate(mod, 'unlock');
    expect((await waiting).body.role).toBe('speaker');
  });

  test('the type reaches those present, and so does the cause of the end', async () => {
    const meeting = await open();
    const inside = await meeting.join(bob);
    const seen = async () => ({
      type: readCallState(inside.room.metadata).type,
      sources: (await meeting.session(bob)).permission.canPublishSources,
    });
    await meeting.room.update({ type: 'audio' });
    const sources = [TrackSource.MICROPHONE, TrackSource.SCREEN_SHARE, TrackSource.SCREEN_SHARE_AUDIO];
    await expect.poll(seen).toEqual({ type: 'audio', sources });
    await meeting.room.update({ type: 'video' });
    await expect.poll(seen).toEqual({ type: 'video', sources: [] });

    await meeting.community.setMembers([bob]);
    expect(await inside.waitForDisconnect()).toBe('ROOM_DELETED');
    expect(readCallState(inside.room.metadata).ended).toBe('author_removed');
  });

  test('a ban may keep the link open, a role may last for the call, and a link may follow the meeting', async () => {
    const starts = now() + 86_400;
    const meeting = await open({ tags: [['starts', String(starts)]] });
    const invite = (await meeting.post(alice, '/invites', { expires_in: 60, from_start: true })).body;
    const pest = await meeting.guestOf(invite);
    await meeting.post(mod, '/moderate', { action: 'ban', target: pest.pubkey, keep_invite: true });
    await meeting.guestOf(invite);
    await meeting.moderate(mod, 'demote', bob, 'call');
    expect([await meeting.seat(pest), await meeting.seat(bob)]).toEqual(['403 banned', 'listener']);

    await meeting.moderate(alice, 'end');
    await meeting.room.update({ tags: [['starts', String(starts + 600)]] });
    await expect.poll(() => meeting.seat(bob)).toBe('speaker');
    expect((await meeting.show(alice)).body.invites).toMatchObject([{ expires_at: starts + 660 }]);
  });

  test('a raised hand is still up after LiveKit has restarted', { tags: 'long' }, async () => {
    const meeting = await open();
    await meeting.signal(bob);
    await meeting.post(bob, '/hand', { raised: true });
    const attributes = async () => (await meeting.session(bob))?.attributes;
    await expect.poll(attributes).toMatchObject({ hand: '1' });
    const before = await attributes();

    await stack.livekit.restart();
    await stack.livekit.waitForRoom(meeting.room.address);
    await meeting.signal(bob);
    await expect.poll(attributes).toEqual(before);
  });
});
