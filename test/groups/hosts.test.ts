// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { OperatorClock } from '../support/operator-clock.ts';
import { startGroupRelay } from './support/relays.ts';
import { bob, carol, useSite } from './support/site.ts';

describeWith(['livekit', 'caddy'], "a group's hosts", () => {
  const clock = new OperatorClock();
  const site = useSite(() => startGroupRelay('croissant'), { env: { NIP29_HOST_ROLES: 'teacher', ...clock.env } });
  const create = () => site.relay.createGroup({ members: [bob, carol] });

  test("a publisher cannot ban the admin, and a teacher's ban goes when the teacher does", async () => {
    const group = create();
    group.put(bob, ['publisher']);
    group.put(carol, ['teacher']);
    await expect.poll(() => site.seat(carol, group)).toBe('host');
    expect((await site.moderate(bob, group, 'ban', group.admin.pubkey)).status).toBe(403);
    expect((await site.moderate(carol, group, 'ban', group.admin.pubkey)).body).toEqual({ ok: true });
    expect(await site.seat(group.admin, group)).toBe(403);
    group.remove(carol);
    await expect.poll(() => site.seat(group.admin, group)).toBe('host');
  });

  test('the last known admin of a group that has vanished ends its call', async () => {
    const group = create();
    const session = await site.signal(bob, group);
    group.delete();
    await expect.poll(() => site.seat(group.admin, group), { interval: 500 }).toBe(404);
    expect((await site.moderate(bob, group, 'end')).status).toBe(404);
    expect((await site.moderate(group.admin, group, 'end')).status).toBe(200);
    expect(await session.waitForDisconnect()).toBe('ROOM_DELETED');
  });

  test("45 s after remove and end, a host's token request opens the call for the removed too", async () => {
    const group = create();
    await site.token(bob, group);
    await site.moderate(group.admin, group, 'remove', bob.pubkey);
    expect(await site.seat(bob, group)).toBe(403);
    await site.moderate(group.admin, group, 'end');
    expect((await site.ask(group.admin, group)).text).toContain('when a host joins');
    await clock.set(site.stack.operator, 45);
    onTestFinished(() => clock.set(site.stack.operator, 0));
    expect(await site.seat(group.admin, group)).toBe('host');
    await site.signal(bob, group);
    await expect.poll(() => site.stack.livekit.identities(group.address)).toHaveLength(1);
  });
});
