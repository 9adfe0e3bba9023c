// @module-tag long
import { expect, onTestFinished, test } from 'vitest';
import { withExtraSettings } from '../hosts/support/extra-settings.ts';
import { caughtUp } from '../support/barriers.ts';
import { definitionEvent, deletionEvent, listEvent } from '../support/events.ts';
import { outcome } from '../support/http.ts';
import { now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { freePort } from '../support/ports.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { signalStatus } from '../support/signal.ts';
import { useStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';

const listOf = (community, d) => `30000:${community.pubkey}:${d}`;

describeWith(['livekit', 'caddy'], 'doubt', () => {
  const stack = useStack({ gate: true, allowList: 10, env: withExtraSettings({ REAPER_INTERVAL: '1' }) });
  const moderate = async (room, action, { pubkey }) =>
    outcome(
      await stack.operator.signed(stack.alice, 'POST', '/moderate', { room: room.address, action, target: pubkey }),
    );

  async function alsoWatch(relayUrl) {
    stack.operator.env.NOSTR_RELAYS = `${stack.relay.url},${relayUrl}`;
    await stack.operator.restart();
    onTestFinished(async () => {
      stack.operator.env.NOSTR_RELAYS = stack.relay.url;
      await stack.operator.restart();
    });
  }

  // First: on Redis, an operator that has watched other relays keeps its say on what is gone for ten minutes.
  test('about their own list keeps a speaker in the call, and does not keep them speaking', async () => {
    const { community, room } = await stack.addCommunity([stack.alice]);
    const guests = await community.setMembers([stack.bob], { d: 'Guests' });
    await community.define({ lists: [listOf(community, 'Meet'), listOf(community, 'Guests')] });
    const bob = await stack.join(stack.bob, room);
    const token = await stack.admit(stack.bob, room);
    await bob.speak();
    const tracks = async () => (await stack.livekit.participants(room.address))[0].tracks.length;
    await expect.poll(tracks).toBe(1);
    stack.relay.store.remove(({ id }) => id === guests.id);
    await expect.poll(() => stack.outcome(stack.bob, room)).toBe('403 not_a_member');

    expect(await moderate(room, 'demote', stack.bob)).toBe('200');
    await expect.poll(tracks).toBe(0);
    expect(await signalStatus(token)).toBe(403);
    expect(bob.connected).toBe(true);
  });

  test('about a list that was never published, with a relay down, shelters nobody taken off the real one', async () => {
    await alsoWatch(`ws://127.0.0.1:${await freePort()}`);
    const { community, room } = await stack.addCommunity();
    await community.define({ lists: [listOf(community, 'Meet'), listOf(community, 'Never')] });
    const [bob, carol] = [await stack.signal(stack.bob, room), await stack.signal(stack.carol, room)];
    const token = await stack.admit(stack.bob, room);

    await community.setMembers([stack.alice, stack.carol]);
    expect(await bob.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(await signalStatus(token)).toBe(403);
    expect(carol.connected).toBe(true);
    await community.setMembers([stack.carol]);
    expect(await carol.waitForDisconnect()).toBe('ROOM_DELETED');
  });

  test('about a list that the definition has just named lasts until it is read, so a split puts nobody out', async () => {
    const { community, room } = await stack.addCommunity();
    const [bob, carol] = [await stack.signal(stack.bob, room), await stack.signal(stack.carol, room)];
    await community.setMembers([stack.alice, stack.bob], { d: 'Second' });
    const lists = [listOf(community, 'Meet'), listOf(community, 'Second')];
    const definition = definitionEvent(community.key, { operatorUrl: community.operatorUrl, lists });
    // Together, and in this order.
    stack.relay.add(definition, listEvent(community.key, []));
    expect(await carol.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    await caughtUp(stack);
    expect(bob.connected).toBe(true);
  });

  test('after a start, what has been put right on the relays meanwhile is read before anything is done', async () => {
    const expiration = now() + 12;
    const calls = [await stack.addCommunity(undefined, { expiration }), await stack.addCommunity()];
    const expiring = { tags: [['expiration', String(expiration)]] };
    await calls[1].community.setMembers([stack.bob], { d: 'Trial', ...expiring });
    await calls[1].community.define({ lists: ['Meet', 'Trial'].map((d) => listOf(calls[1].community, d)) });
    await calls[1].community.setMembers([stack.alice]);
    const sessions = [await stack.signal(stack.bob, calls[0].room), await stack.signal(stack.bob, calls[1].room)];
    await caughtUp(stack);
    await stack.operator.stop();

    await calls[0].room.update({ expiration: now() + 3600 });
    await stack.relay.publish(listEvent(calls[1].community.key, [stack.bob], { d: 'Trial' }));
    await until('the old time to pass', () => now() > expiration);
    await stack.operator.start();
    expect(await stack.outcome(stack.carol, calls[0].room)).toBe('200');
    await caughtUp(stack);
    expect(sessions.map(({ connected }) => connected)).toEqual([true, true]);
  });

  test('a relay that never answers delays that by seconds only', async () => {
    const { room } = await stack.addCommunity();
    const bob = await stack.signal(stack.bob, room);
    const mute = await startMemoryRelay({ fault: 'mute' });
    onTestFinished(() => mute.stop());
    await stack.operator.stop();
    await stack.relay.publish(deletionEvent(stack.alice, room.event));
    await alsoWatch(mute.url);
    expect(await bob.waitForDisconnect()).toBe('ROOM_DELETED');
  });
});
