// @module-tag long
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { signalStatus } from '../support/signal.ts';
import { startGroupRelay } from './support/relays.ts';
import { bob, carol, operatorKey, useSite } from './support/site.ts';

const PRIVATE = ['livekit', 'private', 'closed'];

describeWith(['livekit', 'caddy'], 'on croissant, with no sweep to help', () => {
  const site = useSite(() => startGroupRelay('croissant'));
  const create = (options = {}) => site.relay.createGroup({ members: [bob, carol], ...options });

  test('a removal that was missed is found, among groups that the operator may not read', async () => {
    const group = create();
    const session = await site.join(bob, group);
    // A start looks into the rooms that LiveKit counts people in, and that count lags.
    await expect.poll(async () => (await site.stack.livekit.findRoom(group.address)).numParticipants).toBe(1);
    const unreadable = [create({ flags: PRIVATE }), create({ flags: PRIVATE })];
    await site.settled();
    await site.stack.operator.kill();
    group.remove(bob);
    unreadable.push(create({ flags: PRIVATE }), create({ flags: [...PRIVATE, 'hidden'] }));
    await site.stack.operator.start();
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    await site.stack.operator.waitUntilReady();
    for (const other of unreadable) {
      expect(await site.ask(bob, other)).toMatchObject({
        status: 403,
        text: expect.stringContaining("operator's key"),
      });
    }
  });

  test.each([
    ['hidden', ['livekit', 'hidden']],
    ['private and hidden', [...PRIVATE, 'hidden']],
  ])('a removal from a %s group takes effect', async (_, flags) => {
    const group = create({ flags, members: [bob, carol, operatorKey] });
    const session = await site.signal(bob, group);
    group.remove(bob);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  });

  test('a deleted group gives no more tokens, and those in its call stay', async () => {
    const group = create();
    const session = await site.signal(bob, group);
    const token = await site.token(carol, group);
    group.delete();
    await expect.poll(() => site.seat(carol, group)).toBe(404);
    expect([await site.seat(group.admin, group), await signalStatus(token)]).toEqual([404, 503]);
    await site.settled();
    expect(session.connected).toBe(true);
  });
});
