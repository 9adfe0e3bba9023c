// @module-tag long
import { expect, test } from 'vitest';
import { sweeps } from '../support/barriers.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { signalStatus } from '../support/signal.ts';
import { Kind } from './support/group.ts';
import { startGroupRelay } from './support/relays.ts';
import { bob, carol, operatorKey, useSite } from './support/site.ts';

for (const name of ['relay29', 'zooid'] as const) {
  describeWith(['livekit', 'caddy'], `a group deleted on ${name}, which keeps the kind 9008`, () => {
    const site = useSite(() => startGroupRelay(name, { reader: operatorKey }));

    async function inCall() {
      const group = site.relay.createGroup({ members: [bob, carol] });
      const session = await site.signal(bob, group);
      await site.settled();
      return { group, session };
    }

    test('ends its call at once, and no token brings it back', async () => {
      const { group, session } = await inCall();
      const token = await site.token(carol, group);
      group.delete();
      expect(await session.waitForDisconnect()).toBe('ROOM_DELETED');
      expect(await site.seat(bob, group)).toBe(404);
      // LiveKit sends people away before it drops the room.
      await site.stack.livekit.waitForNoRoom(group.address);
      expect(await signalStatus(token)).toBe(403);
      expect(await site.stack.livekit.findRoom(group.address)).toBeUndefined();
    });

    test("ends it even if the admin's clock is behind", async () => {
      const { group, session } = await inCall();
      group.delete({ at: now() - 30 });
      expect(await session.waitForDisconnect()).toBe('ROOM_DELETED');
    });

    test('ends it when the operator was down at the time', async () => {
      const { group, session } = await inCall();
      await site.stack.operator.kill();
      group.delete();
      await site.stack.operator.start();
      await site.stack.livekit.waitForNoRoom(group.address);
      await session.waitForDisconnect();
    });

    test('can be made again, with other members', async () => {
      const { group, session } = await inCall();
      group.delete();
      await session.waitForDisconnect();
      await site.stack.livekit.waitForNoRoom(group.address);
      const again = site.relay.createGroup({ id: group.id, members: [carol] });
      again.edit({ name: 'Second try' }, { at: now() + 5 });
      await site.signal(carol, again);
      expect(await site.seat(bob, again)).toBe(403);
    });

    test('is not deleted by a kind 9008 from a mere member', async () => {
      const { group, session } = await inCall();
      site.relay.add(carol.sign({ kind: Kind.deleteGroup, created_at: now() + 5, tags: [['h', group.id]] }));
      await site.settled();
      expect(await site.seat(bob, group)).toBe('speaker');
      expect(session.connected).toBe(true);
    });
  });
}

describeWith(['livekit', 'caddy'], 'a group deleted on pyramid, which leaves no trace', () => {
  const site = useSite(() => startGroupRelay('pyramid'), { env: { REAPER_INTERVAL: '1' } });

  test('admits nobody new, and its room goes once empty', async () => {
    const group = site.relay.createGroup({ members: [bob, carol] });
    const person = await site.join(bob, group);
    const token = await site.token(carol, group);
    group.delete();
    await expect.poll(() => site.seat(carol, group)).toBe(404);
    expect(await signalStatus(token)).toBe(503);
    await sweeps(site.stack, 2);
    expect(person.connected).toBe(true);
    await person.leave();
    await site.stack.livekit.waitForNoRoom(group.address);
  });
});
