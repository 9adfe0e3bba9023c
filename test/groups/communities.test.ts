// @module-tag long
import { expect, test } from 'vitest';
import { Community } from '../support/community.ts';
import { outcome } from '../support/http.ts';
import { describeWith } from '../support/needs.ts';
import { startGroupRelay } from './support/relays.ts';
import { bob, carol, operatorKey, stranger, useSite } from './support/site.ts';

describeWith(['livekit', 'caddy'], 'a community whose members are a group', () => {
  const site = useSite(() => startGroupRelay('relay29'), { allowList: 20 });
  const { stack } = site;

  /** edufeed's moderated definition. The group has no calls of its own, Bob teaches, and its admin makes the room. */
  async function define(access?: string[], { flags = [], relayUrl = site.relay.url } = {}) {
    const group = site.relay.createGroup({ flags, members: [carol, operatorKey] });
    group.put(bob, ['teacher']);
    group.put(group.admin, ['admin', 'teacher']);
    const community = new Community(stack.spareKeys.shift(), stack.relay, stack.operator.url);
    const tags = access ? [['access', ...access]] : [];
    await community.define({ lists: [], globalTags: [['membership', group.id, relayUrl]], tags });
    const room = await community.addRoom(group.admin);
    const seats = () =>
      Promise.all(
        [group.admin, bob, carol, stranger].map(async (key) => {
          const answer = await stack.ask(key, room);
          return answer.body.role ?? outcome(answer);
        }),
      );
    return { group, community, room, seats };
  }
  const OUT = '403 not_a_member';

  test.each([
    ['no access rule', undefined, ['host', 'speaker', 'speaker', OUT]],
    ['access for members', ['members'], ['host', 'speaker', 'speaker', OUT]],
    ['access for a role', ['role', 'Teacher'], ['host', 'speaker', OUT, OUT]],
    ['an access rule of an unknown form', ['tier', 'gold'], Array(4).fill('403 no_member_list')],
  ])('with %s', async (_rule, access, expected) => {
    await expect.poll((await define(access)).seats).toEqual(expected);
  });

  test("a private group works, with its relay's URL as somebody typed it", async () => {
    const { room } = await define(['members'], { flags: ['private'], relayUrl: `${site.relay.url.toUpperCase()}/` });
    expect((await stack.join(carol, room)).identity).toBe(carol.pubkey);
  });

  test('a group on a relay that is not in NIP29_RELAYS admits nobody, and is not asked for', async () => {
    const elsewhere = await startGroupRelay('relay29');
    try {
      const { room } = await define(['members'], { relayUrl: elsewhere.url });
      await expect
        .poll(async () => (await stack.ask(bob, room)).body)
        .toEqual({ error: 'no_member_list', message: expect.stringContaining('NIP29_RELAYS') });
      expect(elsewhere.connections).toBe(0);
    } finally {
      await elsewhere.stop();
    }
  });

  test('someone removed from the group leaves the call', async () => {
    const { group, room } = await define(['members']);
    const [leaving, staying] = await Promise.all([stack.join(carol, room), stack.signal(bob, room)]);
    group.remove(carol);
    expect(await leaving.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(staying.connected).toBe(true);
  });

  test.each([
    ['loses the role', (group) => group.put(bob, [])],
    ['is removed, which pushes no list of roles', (group) => group.remove(bob)],
  ])('under a role rule, someone who %s leaves the call', async (_what, change) => {
    const { group, room } = await define(['role', 'teacher']);
    const session = await stack.signal(bob, room);
    change(group);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  });

  test.each([
    ['its author is removed from the group', (group) => group.remove(group.admin)],
    ['the group is deleted', (group) => group.delete()],
  ])('a room ends when %s', async (_what, change) => {
    const { group, room } = await define(['members']);
    const session = await stack.signal(bob, room);
    await site.settled();
    change(group);
    expect(await session.waitForDisconnect()).toBe('ROOM_DELETED');
  });
});
