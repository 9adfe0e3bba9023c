// @module-tag long
import { expect, it, onTestFinished } from 'vitest';
import { definitionEvent, listEvent, roomEvent } from '../support/events.ts';
import { newKeys } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { startMemoryRelay } from '../support/relay/relay.ts';
import { startRustRelay } from '../support/rust-relay.ts';
import { ownStack } from '../support/use-stack.ts';
import { admin, latest, listedOn, OPERATOR_URL } from './support.ts';

const [owner, teacher, ana, ben, stranger] = newKeys(5);

async function started(start = startRustRelay, options = {}) {
  const relay = await start(options);
  onTestFinished(() => relay.stop());
  return relay;
}

describeWith(['livekit', 'rust-relay'], 'moving a community', () => {
  const listTags = (url) => [owner, teacher].map(({ pubkey }) => ['a', `30000:${pubkey}:Meet`, url]);

  async function oldRelay() {
    const old = await started();
    await old.publish(
      definitionEvent(owner, { operatorUrl: OPERATOR_URL, relays: [old.url], lists: [], tags: listTags(old.url) }),
      listEvent(owner, [ana]),
      listEvent(teacher, [ben]),
      owner.sign({ kind: 0, content: '{"name":"Club"}' }),
      ...[ben, stranger].map((author) => roomEvent(author, { community: owner })),
    );
    return old;
  }

  it('takes along the lists, the name and the rooms, and then needs the old relay for nothing', async () => {
    const [old, next] = await Promise.all([oldRelay(), started()]);
    const moved = await admin([old], owner).json('community', 'move', '--to', next.url);
    expect(moved).toEqual({ relays: [next.url], copied: 5, members: 2, rooms: 1 });
    const { id, tags } = await latest(next, 10222, owner);
    expect(tags.filter((tag) => tag.some((value) => value.startsWith('ws:')))).toEqual([
      ['r', next.url],
      ...listTags(next.url),
    ]);
    expect((await latest(old, 10222, owner)).id).toBe(id);
    expect(await latest(next, 30312, stranger)).toBeUndefined();

    await old.stop();
    const { run, json } = admin([next], owner);
    expect(await json('community', 'show')).toMatchObject({ name: 'Club', members: 2 });
    expect(await json('room', 'list')).toHaveLength(1);
    expect(await run('member', 'remove', ana.npub)).toMatchObject({ code: 0, stderr: '' });
  });

  it('stays where it is if the new relay refuses a list, and names a room that it refuses', async () => {
    const [old, next] = await Promise.all([oldRelay(), started(startMemoryRelay)]);
    const move = () => admin([old], owner).run('community', 'move', '--to', next.url);
    next.options.refuseEvent = ({ pubkey }) => (pubkey !== owner.pubkey ? 'blocked: unknown author' : undefined);
    expect((await move()).code).toBe(1);
    expect((await latest(old, 10222, owner)).tags).toContainEqual(['r', old.url]);

    next.options.refuseEvent = ({ kind }) => (kind === 30312 ? 'blocked: not that kind' : undefined);
    expect(await move()).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(`${ben.npub} must publish it again`),
    });
  });

  it('leaves a relay that has died, with one --force', async () => {
    const [old, next] = await Promise.all([oldRelay(), started()]);
    await admin([old, next], owner).json('community', 'create');
    await old.stop();
    const { run, json } = admin([next], owner);
    const [, cure] = /usher (community move .*)/.exec((await run('member', 'remove', ana.npub)).stderr);
    await json(...cure.split(' '));
    expect(await json('member', 'remove', ana.npub)).toEqual({ removed: [ana.pubkey], members: 1 });
  });

  it('spreads with `community create`, and a running operator stands in for the old relay once it is dead', async () => {
    const [stack, next] = await Promise.all([ownStack({ startRelay: startRustRelay }), started()]);
    const { key } = stack.community;
    const env = { OPERATOR_URL: stack.operator.url };
    await admin([stack.relay, next], key, env).json('community', 'create');
    expect((await latest(next, 10222, key)).tags).toContainEqual(['r', next.url]);
    expect((await latest(next, 30312, stack.alice)).id).toBe(stack.room.event.id);

    await stack.relay.stop();
    stack.operator.env.NOSTR_RELAYS = next.url;
    await stack.operator.restart();
    await stack.operator.waitUntilReady();
    await admin([next], key, env).json('member', 'remove', stack.bob.npub);
    expect(await listedOn(next, key)).toEqual([stack.alice.pubkey, stack.carol.pubkey]);
    expect(await stack.outcome(stack.bob)).toBe('403 not_a_member');
  });
});
