// @module-tag long
import { decode, naddrEncode } from 'nostr-tools/nip19';
import { expect, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal, signalStatus } from '../support/signal.ts';
import { startGroupRelay } from './support/relays.ts';
import { bob, operatorKey, stranger, useSite } from './support/site.ts';

describeWith(['livekit', 'caddy'], "the meeting page's routes, for a group", () => {
  const site = useSite(() => startGroupRelay('croissant'));
  const get = (key, route) => site.stack.operator.signed(key, 'GET', route);
  const post = (key, route, body) => site.stack.operator.signed(key, 'POST', route, body);
  const naddrOf = ({ id }, relays = [site.relay.publicUrl]) =>
    naddrEncode({ kind: 39000, pubkey: site.relay.key.pubkey, identifier: id, relays });
  const roleOf = async (key, request) => {
    const answer = await post(key, '/token', request);
    return answer.body.role ?? outcome(answer);
  };

  async function invited(options = {}) {
    const group = site.relay.createGroup({ members: [bob, operatorKey], ...options });
    await site.token(bob, group);
    const { body: made } = await post(group.admin, '/invites', { room: group.address });
    return { group, made, request: { room: naddrOf(group), invite: made.code } };
  }

  test("GET /rooms lists the caller's own groups with calls, and an ended one to its hosts", async () => {
    const member = newKey();
    const [, others, group] = [{ members: [member], flags: [] }, {}, { members: [member] }].map((options) =>
      site.relay.createGroup(options),
    );
    await site.token(others.admin, others);
    await site.token(member, group);
    const groupsOf = async (key) => (await get(key, '/rooms')).body.groups;
    const groups = await groupsOf(member);
    expect(groups).toMatchObject([{ room: group.address, title: 'Study group', community: null, status: 'open' }]);
    expect(decode(groups[0].naddr)).toEqual(decode(naddrOf(group)));

    await post(group.admin, '/moderate', { room: groups[0].naddr, action: 'end' });
    expect([await groupsOf(member), await groupsOf(group.admin)]).toMatchObject([[], [{ ended: true }]]);
  });

  test.each([
    ['address', (group) => group.address],
    ['naddr', (group) => naddrOf(group, [`${site.relay.publicUrl}/`])],
  ])('a member joins by its %s, raises a hand and is removed', async (_form, nameOf) => {
    const group = site.relay.createGroup({ members: [bob] });
    const room = nameOf(group);
    const session = await openSignal((await post(bob, '/token', { room })).body);
    site.hangUps.push(() => session.close());
    await post(bob, '/hand', { room, raised: true });
    const route = `/rooms/${encodeURIComponent(room)}`;
    await expect
      .poll(async () => (await get(group.admin, route)).body)
      .toMatchObject({ room: group.address, bans: [], participants: [{ pubkey: bob.pubkey, hand: true }] });
    expect(outcome(await get(stranger, route))).toBe('403 not_a_member');
    await post(group.admin, '/moderate', { room, action: 'remove', target: bob.pubkey });
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
  });

  test('an naddr must name a relay, and one that is served', async () => {
    const ask = (relays) => roleOf(bob, { room: naddrOf({ id: 'x' }, relays) });
    expect([await ask([]), await ask(['ws://127.0.0.1:1'])]).toEqual(['400 bad_request', '403 community_not_served']);
  });

  test("a guest link opens a hidden group's call until it is revoked", async () => {
    const { group, made, request } = await invited({ flags: ['livekit', 'private', 'hidden'] });
    expect(made.url).toBe(`${site.stack.operator.url}/join/${naddrOf(group)}#invite=${made.code}`);
    expect(outcome(await post(bob, '/invites', { room: group.address }))).toBe('403 not_allowed');
    expect(await roleOf(stranger, { ...request, invite: 'wrong' })).toBe('404 room_not_found');

    const { body: ticket } = await post(stranger, '/token', { ...request, name: 'Gus' });
    const session = await openSignal(ticket);
    await expect
      .poll(async () => (await get(bob, `/rooms/${request.room}`)).body.participants)
      .toMatchObject([{ name: 'Gus', role: 'speaker', guest: true }]);
    await site.stack.operator.signed(group.admin, 'DELETE', `/invites/${made.id}`);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(await signalStatus(ticket)).toBe(403);
  });

  test('an invite lapses when its maker stops being a host', async () => {
    const { group, request } = await invited();
    expect(await roleOf(stranger, request)).toBe('speaker');
    group.put(bob, ['admin']);
    group.put(group.admin, []);
    await expect.poll(() => roleOf(stranger, request)).toBe('403 invite_invalid');
  });

  test('someone who has been a member cannot fall back on an invite', async () => {
    const { group, request } = await invited();
    expect([await roleOf(bob, request), await roleOf(stranger, request)]).toEqual(['speaker', 'speaker']);
    group.put(stranger, ['admin']);
    await expect.poll(() => site.seat(stranger, group)).toBe('host');
    await expect.poll(async () => (await get(stranger, '/rooms')).body.groups).toHaveLength(1);
    for (const key of [bob, stranger]) {
      group.remove(key);
      await expect.poll(() => roleOf(key, request)).toBe('403 invite_invalid');
    }
  });

  test('a raise ends with membership, and does not come back with it', async () => {
    const { group } = await invited();
    await site.moderate(group.admin, group, 'make-cohost', bob.pubkey);
    expect(await site.seat(bob, group)).toBe('moderator');
    group.remove(bob);
    await expect.poll(() => site.seat(bob, group)).toBe(403);
    group.put(bob);
    await expect.poll(() => site.seat(bob, group)).toBe('speaker');
  });
});
