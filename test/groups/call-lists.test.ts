// @module-tag long
import { expect, test } from 'vitest';
import { isAuthentic, newKeys, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { Kind } from './support/group.ts';
import { startGroupRelay } from './support/relays.ts';
import { bob, carol, useSite } from './support/site.ts';

const keysOf = (...people) => people.map(({ pubkey }) => pubkey).sort();
const dateOf = ({ created_at }) => created_at;

function expectRisingDates({ callLists }) {
  const dates = callLists.map(dateOf);
  expect(dates).toEqual([...new Set(dates)].sort((one, other) => one - other));
}

for (const name of ['relay29', 'pyramid'] as const) {
  describeWith(['livekit', 'caddy'], `kind 39004 on ${name}`, () => {
    const site = useSite(() => startGroupRelay(name), { relayKeys: true });
    const create = (members = [bob, carol]) => site.relay.createGroup({ members });

    test("follows each join and leave, signed with the relay's key", async () => {
      const group = create();
      const first = await site.join(bob, group);
      await expect.poll(() => group.inCall).toEqual(keysOf(bob));
      const second = await site.join(carol, group);
      await expect.poll(() => group.inCall).toEqual(keysOf(bob, carol));
      await first.leave();
      await expect.poll(() => group.inCall).toEqual(keysOf(carol));
      await second.leave();
      await expect.poll(() => group.inCall).toEqual([]);

      expect(group.callLists.map((list) => isAuthentic(list) && list.pubkey)).toEqual(
        Array(4).fill(site.relay.key.pubkey),
      );
      expectRisingDates(group);
    });

    test('names a person once, until their last session ends', async () => {
      const group = create();
      const [phone] = await Promise.all([site.join(bob, group), site.join(bob, group)]);
      await phone.leave();
      await site.signal(carol, group);
      await expect.poll(() => group.inCall).toEqual(keysOf(bob, carol));
    });

    test('drops someone removed, and empties when calls are turned off', async () => {
      const group = create();
      await Promise.all([site.signal(bob, group), site.signal(carol, group)]);
      await expect.poll(() => group.inCall).toEqual(keysOf(bob, carol));
      group.remove(bob);
      await expect.poll(() => group.inCall).toEqual(keysOf(carol));
      group.edit({ flags: [] });
      await expect.poll(() => group.inCall).toEqual([]);
    });

    test('keeps its dates rising, and near the clock, while a class arrives', async () => {
      const pupils = newKeys(15);
      const group = create(pupils);
      for (const pupil of pupils) await site.signal(pupil, group);
      await expect.poll(() => group.inCall).toEqual(keysOf(...pupils));
      expectRisingDates(group);
      expect(group.callLists.at(-1).created_at).toBeLessThan(now() + 5);
    });

    test('is right again after a restart', async () => {
      const [emptied, changed] = [create(), create()];
      const people = await Promise.all([site.join(bob, emptied), site.join(bob, changed), site.join(carol, changed)]);
      await expect.poll(() => [emptied.inCall, changed.inCall]).toEqual([keysOf(bob), keysOf(bob, carol)]);
      await site.stack.operator.kill();
      await Promise.all(people.slice(0, 2).map((person) => person.leave()));
      await site.stack.operator.start();
      await expect.poll(() => [emptied.inCall, changed.inCall]).toEqual([[], keysOf(carol)]);
      for (const group of [emptied, changed]) expectRisingDates(group);
    });

    test('replaces a list that the operator has no record of, even one dated ahead', async () => {
      await site.stack.operator.kill();
      const group = create();
      const tags = [
        ['d', group.id],
        ['participant', bob.pubkey],
      ];
      site.relay.add(site.relay.key.sign({ kind: Kind.call, created_at: now() + 60, tags }));
      await site.stack.operator.start();
      await expect.poll(() => group.inCall).toEqual([]);
    });

    test('catches up with a change made while the relay was down', async () => {
      const group = create();
      const person = await site.join(bob, group);
      await expect.poll(() => group.inCall).toEqual(keysOf(bob));
      await site.relay.stop();
      await person.leave();
      await site.relay.start();
      await expect.poll(() => group.inCall, { timeout: 40_000 }).toEqual([]);
    });
  });
}

describeWith(['livekit', 'caddy'], 'a relay that refuses kind 39004, as zooid does', () => {
  const site = useSite(() => startGroupRelay('zooid'), { relayKeys: true });

  test('still has its calls, and the log says why there is no list', async () => {
    const group = site.relay.createGroup({ members: [bob] });
    const session = await site.signal(bob, group);
    await expect
      .poll(() => site.stack.operator.logs.find(({ msg }) => msg === 'call list not published'))
      .toMatchObject({ room: group.address, detail: expect.stringContaining('invalid:') });
    await site.settled();
    expect(session.connected).toBe(true);
  });
});

describeWith(['livekit', 'caddy'], "without the relay's key", () => {
  const site = useSite(() => startGroupRelay('pyramid'));

  test('no list is published', async () => {
    site.relay.options.refuseEvent = undefined;
    const group = site.relay.createGroup({ members: [bob] });
    await site.join(bob, group);
    await site.settled();
    expect(group.callLists).toEqual([]);
  });
});
