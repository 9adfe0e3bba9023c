import { describe, expect, onTestFinished, test } from 'vitest';
import { decide } from '../../../src/access/decide.ts';
import { GroupCheck } from '../../../src/relays/group-check.ts';
import { Kind } from '../../groups/support/group.ts';
import { RELAY_NAMES, startGroupRelay } from '../../groups/support/relays.ts';
import { newKey, now } from '../../support/keys.ts';
import { inWords, newCatalog } from '../world.ts';

const [operatorKey, bob, carol] = [newKey(), newKey(), newKey()];
const PRIVATE = ['livekit', 'private', 'closed'];

async function site(name) {
  const relay = await startGroupRelay(name, { reader: operatorKey });
  onTestFinished(() => relay.stop());
  const watched = newCatalog({ NOSTR_RELAYS: '', NIP29_RELAYS: relay.url, OPERATOR_SECRET_KEY: operatorKey.secretHex });
  const { relays, catalog, decisions } = watched;
  const { watcher } = relays.all()[0];
  const question = (key, { address }) => ({ pubkey: key.pubkey, room: { address } });
  const idle = () => expect.poll(() => [watcher.hasBeenRead, watcher.isBusy]).toEqual([true, false]);
  return {
    relay,
    relays,
    watcher,
    create: (options = {}) => relay.createGroup({ members: [bob, carol], ...options }),
    /** By what is held, with no look-up. */
    answer: (key, group) => inWords(decide(catalog, question(key, group), now())),
    resolve: async (key, group) => inWords(await decisions.resolve(question(key, group))),
    start() {
      relays.start();
      return idle();
    },
    /** Resolves when all that was pushed has been heard, and whatever it called for has been read. */
    async caughtUp() {
      await watcher.session.query({ ids: ['0'.repeat(64)] });
      await idle();
    },
    listensTo: (group, field) =>
      expect
        .poll(() =>
          relay.subscriptions.some(({ filters }) => filters[0].limit === 0 && filters[0][field]?.includes(group.id)),
        )
        .toBe(true),
  };
}

describe.each(RELAY_NAMES)('on %s', (name) => {
  test('private groups that the operator may not read affect only themselves, from a cold start', async () => {
    const { create, start, answer, watcher } = await site(name);
    const groups = Array.from({ length: 12 }, (_, index) => create(index % 3 === 0 ? { flags: PRIVATE } : {}));
    await start();
    const readable = groups.filter((group) => !group.is('private'));
    expect(readable.map((group) => answer(bob, group))).toEqual(readable.map(() => 'speaker'));
    expect(watcher.problem).toBeUndefined();
  });

  test('a deleted group stops admitting with no sweep', async () => {
    const { create, start, answer, resolve } = await site(name);
    const [group, other] = [create(), create(), create({ flags: PRIVATE })];
    await start();
    group.delete();
    await expect.poll(() => answer(bob, group)).toContain('room_not_found');
    expect([await resolve(bob, group), answer(bob, other)]).toEqual(['room_not_found', 'speaker']);
  });

  test.each([
    ['that was heard before', (old) => old],
    ['that was never heard', (old, key) => key.sign({ kind: old.kind, tags: old.tags, created_at: now() - 50 })],
  ])('an older list %s, pushed after the newer one, changes nothing', async (_, olderThan) => {
    const { relay, create, start, answer, caughtUp, listensTo } = await site(name);
    const group = create({ members: [] });
    group.put(bob, ['admin']);
    await start();
    await listensTo(group, '#h');
    const lists = [Kind.members, Kind.admins].map(
      (kind) =>
        relay.store.matching({ kinds: [kind] })[0] ??
        relay.key.sign({ kind, tags: group.tagsOf(kind), created_at: now() - 1 }),
    );
    // zooid dates lists by its own clock, which `at` moves.
    group.remove(bob, { at: now() + 10 });
    group.put(carol, [], { at: now() + 11 });
    await caughtUp();
    for (const list of lists) relay.push(olderThan(list, relay.key));
    await caughtUp();
    expect([answer(bob, group), answer(carol, group)]).toEqual(['not_a_member', 'speaker']);
  });
});

describe('on croissant', () => {
  test('members of a group that it refuses are told so, until the operator is let in', async () => {
    const { create, start, resolve } = await site('croissant');
    const groups = [create({ flags: PRIVATE }), create({ flags: [...PRIVATE, 'hidden'] })];
    await start();
    for (const group of groups) {
      expect(await resolve(bob, group)).toBe('no_member_list');
      group.put(operatorKey);
      await expect.poll(() => resolve(bob, group)).toBe('speaker');
    }
  });

  test('a refused group that is then deleted is not found', async () => {
    const { create, start, resolve } = await site('croissant');
    const groups = [create({ flags: PRIVATE }), create({ flags: [...PRIVATE, 'hidden'] })];
    await start();
    for (const group of groups) {
      await resolve(bob, group);
      group.delete();
      expect(await resolve(bob, group)).toBe('room_not_found');
    }
  });

  test('a group that turns private is in doubt, and is not taken for deleted', async () => {
    const { create, start, answer } = await site('croissant');
    const [group, other] = [create(), create()];
    await start();
    group.edit({ flags: [...PRIVATE, 'hidden'] });
    await expect.poll(() => answer(bob, group)).toBe('hold no_member_list');
    other.remove(bob);
    await expect.poll(() => answer(bob, other)).toBe('not_a_member');
  });

  test('a refused group is kept out of later batches', async () => {
    const { relay, relays, create, start, caughtUp } = await site('croissant');
    const [unreadable] = [create({ flags: PRIVATE }), create(), create()];
    await start();
    await caughtUp();
    relay.requests.length = 0;
    relays.startSweep();
    await caughtUp();
    const named = relay.requests.flatMap(({ filters }) => filters.map((filter) => filter['#d'] ?? filter['#h'] ?? []));
    expect(new Set(named.filter((ids) => ids.includes(unreadable.id)).map(String))).toEqual(new Set([unreadable.id]));
  });

  test("a hidden group's new list is heard even if the moderator's event is not pushed", async () => {
    const { relay, create, start, answer, resolve, listensTo } = await site('croissant');
    const group = create({ flags: ['livekit', 'hidden'] });
    const { present } = relay.options;
    relay.options.present = (event, ...rest) => (event.kind < Kind.metadata ? undefined : present(event, ...rest));
    await start();
    expect(await resolve(bob, group)).toBe('speaker');
    await listensTo(group, '#d');
    group.remove(bob);
    await expect.poll(() => answer(bob, group)).toBe('room_not_found');
  });

  test('a group that was missing from one answer admits again as soon as it is back', async () => {
    const { relay, relays, create, start, answer, resolve } = await site('croissant');
    const group = create();
    await start();
    relay.groups.delete(group.id);
    relays.startSweep();
    await expect.poll(() => answer(bob, group)).toBe('hold room_not_found');
    relay.groups.set(group.id, group);
    expect(await resolve(bob, group)).toBe('speaker');
  });

  test.each(['error: database', 'rate-limited: slow down'])('"%s" for a group says nothing of it', async (reason) => {
    const { relay, relays, watcher, create, start, answer } = await site('croissant');
    const group = create();
    await start();
    relay.options.refuseRequest = (filters) => (JSON.stringify(filters).includes(group.id) ? reason : undefined);
    relays.startSweep();
    await expect.poll(() => watcher.problem).toBe('refused the request');
    expect(answer(bob, group)).toBe('speaker');
  });
});

test('a group check names 100 groups: those in use each time, and the others in turn', async () => {
  const groups = Array.from({ length: 330 }, (_, index) => ({ id: String(index), isInUse: index >= 300 }));
  const rounds = [];
  const groupCheck = new GroupCheck({ groups: () => [...groups], ask: async (ids) => rounds.push(ids) });
  for (let round = 0; round < 5; round++) await groupCheck.checkNext();
  expect(rounds.map((ids) => [ids.length, ids.filter((id) => id >= 300).length])).toEqual(Array(5).fill([100, 30]));
  expect(new Set(rounds.flat()).size).toBe(330);
});
