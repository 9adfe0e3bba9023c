// @module-tag long
import { expect, it, onTestFinished } from 'vitest';
import { listEvent } from '../support/events.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { NO_DNS, usher } from '../support/operator.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { useStack } from '../support/use-stack.ts';
import { until } from '../support/wait.ts';
import { admin, doctor, latest, listedOn } from './support.ts';

const RESTORE = 'usher community restore';

describeWith(['livekit', 'rust-relay'], 'a relay that has lost its data', () => {
  const stack = useStack({ startRelay: startRustRelay, allowList: 0 });
  const everyone = () => [stack.alice, stack.bob, stack.carol].map(({ pubkey }) => pubkey);

  /** The operator has stored a community, and the commands see a real relay with nothing on it. */
  async function afterLoss() {
    const { community, room } = await stack.addCommunity();
    await stack.admit(stack.bob, room);
    const empty = await startRustRelay();
    onTestFinished(() => empty.stop());
    const env = { OPERATOR_URL: stack.operator.url, AUTHORIZED_COMMUNITIES: community.pubkey };
    const onServer = { ...stack.operator.env, ...NO_DNS, ...env, NOSTR_RELAYS: empty.url };
    // The definition names the stack's relay, which must not help out.
    const definition = await community.define({ relays: [empty.url], lists: [`30000:${community.pubkey}:Meet`] });
    await until('the operator to store it', async () => {
      const shown = await usher(['community', 'show', '--json'], { env: onServer });
      return shown.code === 0 && JSON.parse(shown.stdout).definition.id === definition.id;
    });
    return { community, room, empty, definition, onServer, env, laptop: admin([empty], community.key, env) };
  }

  it('is not written over from elsewhere, and is filled again beside the operator, with no key', async () => {
    const { community, room, empty, definition, onServer, laptop } = await afterLoss();
    for (const command of ['community create', 'community create --force', 'member list']) {
      expect(await laptop.run(...command.split(' '))).toMatchObject({
        code: 1,
        stderr: expect.stringContaining(RESTORE),
      });
    }
    expect(await latest(empty, 10222, community.key)).toBeUndefined();
    const advice = (await doctor(onServer)).text('definition');
    expect([advice.includes(RESTORE), advice.includes('community create')]).toEqual([true, false]);

    const restored = await usher(['community', 'restore', '--json'], { env: onServer });
    expect(JSON.parse(restored.stdout)).toMatchObject([{ copied: 3, members: 3, rooms: 1 }]);
    expect(await listedOn(empty, community.key)).toEqual(everyone());
    expect((await latest(empty, 10222, community.key)).id).toBe(definition.id);
    expect((await latest(empty, 30312, stack.alice, room.d)).id).toBe(room.event.id);
  });

  it('gets the whole list from `community create` beside the operator', async () => {
    const { community, empty, onServer } = await afterLoss();
    expect(await admin([empty], community.key, onServer).json('community', 'create')).toMatchObject({
      outcome: 'unchanged',
    });
    expect(await listedOn(empty, community.key)).toEqual(everyone());
  });

  it('is no ground for a new list or for editing an old one, unless the newer is given up', async () => {
    const { community, empty, definition, onServer, laptop } = await afterLoss();
    const newcomer = newKey();
    await empty.publish(definition);
    const advice = (await doctor(onServer)).text('lists');
    expect([advice.includes(RESTORE), advice.includes('--new-list')]).toEqual([true, false]);
    expect((await laptop.run('member', 'add', newcomer.npub, '--new-list')).stderr).toContain(RESTORE);

    await empty.publish(listEvent(community.key, [stack.alice], { createdAt: now() - 86_400 }));
    expect((await laptop.run('member', 'add', newcomer.npub, '--force')).stderr).toContain(RESTORE);
    expect(await listedOn(empty, community.key)).toEqual([stack.alice.pubkey]);
    await laptop.json('member', 'add', newcomer.npub, '--overwrite');
    expect(await listedOn(empty, community.key)).toEqual([stack.alice.pubkey, newcomer.pubkey]);
  });

  it("starts a list that loses to the operator's, if the operator cannot be asked", async () => {
    const { community, empty, onServer } = await afterLoss();
    await admin([empty], community.key).json('community', 'create');
    expect(await listedOn(empty, community.key)).toEqual([]);
    await usher(['community', 'restore'], { env: onServer });
    expect(await listedOn(empty, community.key)).toEqual(everyone());
  });

  it('is filled from another relay, on any machine', async () => {
    const { community } = await stack.addCommunity();
    const empty = await startMemoryRelay();
    onTestFinished(() => empty.stop());
    await admin([empty, stack.relay], community.key).json('community', 'restore');
    expect(await listedOn(empty, community.key)).toEqual(everyone());
  });
});
