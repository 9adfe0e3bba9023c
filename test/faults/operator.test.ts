import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { caughtUp, sweeps } from '../support/barriers.ts';
import { describeWith } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';
import { signalStatus } from '../support/signal.ts';
import { ownStack } from '../support/use-stack.ts';

async function conversation(stack) {
  const [alice, bob] = [await stack.join(stack.alice), await stack.join(stack.bob)];
  await alice.speak();
  return async function expectUnbroken() {
    expect(await bob.hear(alice.identity)).toBe(true);
    expect([alice.connected, bob.connected, alice.reconnects, bob.reconnects]).toEqual([true, true, 0, 0]);
  };
}

describeWith(['livekit', 'caddy'], 'when the operator is killed mid-call', () => {
  test('no call drops, and a removal published meanwhile takes effect on its return', async () => {
    const stack = await ownStack({ gate: true, env: { REAPER_INTERVAL: '3600' } });
    const expectUnbroken = await conversation(stack);
    const carol = await stack.join(stack.carol);

    await stack.operator.kill();
    await stack.community.setMembers([stack.alice, stack.bob]);
    await expectUnbroken();
    expect(carol.connected).toBe(true);

    await stack.operator.start();
    expect(await carol.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    await caughtUp(stack);
    await expectUnbroken();
  });

  test('no call drops though it returns with no state and no relay, and the gate holds', { tags: 'long' }, async () => {
    const stack = await ownStack({ gate: true, env: { REAPER_INTERVAL: '1' } });
    const expectUnbroken = await conversation(stack);
    const [present, absent] = [await stack.admit(stack.bob), await stack.admit(stack.carol)];
    const empty = await stack.community.addRoom(stack.alice);
    await stack.livekit.waitForRoom(empty.address);

    await stack.operator.kill();
    await stack.relay.stop();
    rmSync(stack.operator.dataDir, { recursive: true });
    await stack.operator.start();
    await sweeps(stack, 3);
    await expectUnbroken();
    expect(await stack.livekit.findRoom(empty.address)).toBeDefined();
    expect(await stack.outcome(stack.carol)).toBe('503 relays_unavailable');
    expect(await signalStatus(absent)).toBe(503);
    expect(await signalStatus(present, { query: { publish: 'x' } })).toBe(101);

    await stack.relay.start();
    await expect.poll(() => signalStatus(absent), { timeout: 40_000 }).toBe(101);
    await expectUnbroken();
  });

  test('no call drops though it returns with no state, and one relay is down and the other knows nothing', {
    tags: 'long',
  }, async () => {
    const stack = await ownStack({ env: { REAPER_INTERVAL: '1' } });
    const session = await stack.signal(stack.bob);
    await stack.operator.kill();
    rmSync(stack.operator.dataDir, { recursive: true });
    stack.relay.store.remove(() => true);
    stack.operator.env.NOSTR_RELAYS += `,ws://127.0.0.1:${await freePort()}`;

    await stack.operator.start();
    await sweeps(stack, 3);
    expect([session.connected, await stack.outcome(stack.carol)]).toEqual([true, '503 relays_unavailable']);
  });

  test('no call drops though it returns with no state to a relay that has the room but not yet the list', {
    tags: 'long',
  }, async () => {
    const stack = await ownStack({ env: { REAPER_INTERVAL: '1' } });
    const expectUnbroken = await conversation(stack);
    await stack.operator.kill();
    rmSync(stack.operator.dataDir, { recursive: true });
    stack.relay.options.refuseRequest = (filters) =>
      filters.some(({ kinds }) => kinds?.includes(30000)) ? 'error: try again later' : undefined;

    await stack.operator.start();
    await sweeps(stack, 3);
    await expectUnbroken();
    expect(await stack.outcome(stack.carol)).toBe('503 relays_unavailable');
  });
});
