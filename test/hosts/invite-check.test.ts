// @module-tag long
import { expect, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { ownStack } from '../support/use-stack.ts';
import { alice, bob, mod, useMeetings } from './support/meeting.ts';

const checkAt = ({ operator }, room: string, code: string) =>
  operator.request('/invites/check', { method: 'POST', body: JSON.stringify({ room, code }) });

describeWith(['livekit'], 'POST /invites/check', () => {
  const { stack, open } = useMeetings({ gate: false });
  const check = (room: string, code: string) => checkAt(stack, room, code);

  test('those who come early learn when the room starts, and see it open', async () => {
    const starts = now() + 3600;
    const meeting = await open({ status: 'planned', title: 'Choir', tags: [['starts', String(starts)]] });
    const { room } = meeting;
    const { code } = await meeting.invite(mod, { role: 'listener' });
    expect((await check(room.naddr, code)).body).toEqual({
      title: 'Choir',
      status: 'planned',
      starts,
      weekly: null,
      type: 'video',
      mode: 'meeting',
      encrypted: false,
      ended: false,
      locked: false,
      recording: false,
      captions: false,
      role: 'listener',
    });
    expect((await meeting.show(bob)).body).toMatchObject({ status: 'planned', starts });
    expect((await meeting.show(mod)).body.invites).toMatchObject([{ guests: 0 }]);

    await room.update({ status: 'private' });
    await expect.poll(async () => (await check(room.d, code)).body.status).toBe('private');
    await meeting.guestOf({ code });
    await meeting.moderate(alice, 'end');
    expect((await check(room.address, code)).body).toMatchObject({ status: 'closed', ended: true });
  });

  test('a weekly room gives its next start, and stays listed for members once ended', async () => {
    const next = now() + 86_400;
    const tags = [
      ['starts', String(next - 14 * 86_400)],
      ['repeat', 'weekly', 'UTC'],
    ];
    const meeting = await open({ tags });
    await meeting.moderate(alice, 'end');
    const { body } = await stack.operator.signed(bob, 'GET', `/rooms?community=${meeting.community.pubkey}`);
    expect(body.rooms).toMatchObject([{ ended: true, starts: next, weekly: 'UTC' }]);
  });

  test('every code that would let no new key in gets one and the same answer', async () => {
    const [meeting, other, deleted] = [await open(), await open(), await open()];
    const { address } = meeting.room;
    const [good, revoked, closed] = [
      await meeting.invite(alice),
      await meeting.invite(alice),
      await meeting.invite(alice),
    ];
    const [expired, byDemoted] = [await meeting.invite(alice, { expires_in: 1 }), await meeting.invite(mod)];
    const ofDeleted = await deleted.invite(alice);
    await meeting.revoke(alice, revoked.id);
    await meeting.moderate(alice, 'ban', await meeting.guestOf(closed));
    await meeting.moderate(alice, 'demote', mod);
    await deleted.room.delete();
    await expect.poll(() => deleted.seat(alice)).toBe('404 room_not_found');
    await expect.poll(now).toBeGreaterThan(expired.expires_at);

    const answers = await Promise.all([
      ...[revoked, closed, expired, byDemoted, { code: 'wrong' }, { code: good.id }].map(({ code }) =>
        check(address, code),
      ),
      ...[other.room.address, other.room.d, `${address}-never-made`].map((room) => check(room, good.code)),
      check(deleted.room.address, ofDeleted.code),
    ]);
    expect([...new Set(answers.map(outcome))]).toEqual(['403 invite_invalid']);
    expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
    expect(outcome(await check(address, ` ${good.code}\n`))).toBe('200');
    expect(stack.operator.output).not.toContain(good.code);
  });

  test('is limited by address', async () => {
    const limited = await ownStack({ env: { RATE_LIMIT_IP: '1' } });
    const answers = await Promise.all(
      Array.from({ length: 60 }, () => checkAt(limited, limited.room.address, 'guess')),
    );
    expect(new Set(answers.map(outcome))).toEqual(new Set(['403 invite_invalid', '429 rate_limited']));
  });
});
