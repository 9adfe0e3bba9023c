import { expect, test } from 'vitest';
import { outcome } from '../support/http.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { alice, bob, carol, mod, STAGE, useMeetings } from './support/meeting.ts';

describeWith(['livekit', 'caddy'], 'the Rooms API', () => {
  const { stack, open } = useMeetings();
  const list = (key, query = '') => stack.operator.signed(key, 'GET', `/rooms${query}`);
  const listIn = async ({ community }, key) => (await list(key, `?community=${community.key.npub}`)).body;

  test('a room is described the same way alone and in the list', async () => {
    const expiration = now() + 3600;
    const meeting = await open({ title: 'Town hall', type: 'audio', expiration, tags: [...STAGE.tags, ['encrypted']] });
    const guest = await meeting.guestOf(await meeting.invite(alice, { role: 'listener' }), 'Dana');
    await Promise.all([meeting.signal(alice), meeting.signal(guest)]);
    await meeting.post(guest, '/hand', { raised: true });

    const person = ({ pubkey }, rest) => ({ pubkey, identity: pubkey, name: '', guest: false, hand: false, ...rest });
    const expected = {
      room: meeting.room.address,
      naddr: meeting.room.naddr,
      community: meeting.community.pubkey,
      author: alice.pubkey,
      may_edit: false,
      title: 'Town hall',
      status: 'open',
      type: 'audio',
      mode: 'stage',
      encrypted: true,
      ended: false,
      call: 0,
      locked: false,
      starts: null,
      weekly: null,
      expires_at: expiration,
      recording: false,
      captions: false,
      participants: expect.arrayContaining([
        person(alice, { role: 'host' }),
        person(guest, { role: 'listener', name: 'Dana', guest: true, hand: true }),
      ]),
      peak: 2,
      total: 2,
    };
    const features = { recording: false, captions: false };
    await expect.poll(async () => (await meeting.show(bob)).body).toEqual({ ...expected, features });
    expect(await listIn(meeting, bob)).toEqual({
      communities: [{ pubkey: meeting.community.pubkey, relays: [stack.relay.url], versions: expect.any(Object) }],
      rooms: [expected],
      groups: [],
    });
  });

  test('a room is found by address, naddr or d, whatever its d holds', async () => {
    const meeting = await open({ d: 'maths: 1/2 + 50% ?#' });
    for (const reference of [meeting.room.address, meeting.room.naddr, meeting.room.d]) {
      expect((await meeting.show(bob, reference)).body.room).toBe(meeting.room.address);
    }
  });

  test("the list has the caller's own communities, and their rooms that are not over", async () => {
    const [member, neighbour] = [newKey(), newKey()];
    const { community } = await stack.addCommunity([member], { title: 'open' });
    await stack.addCommunity([neighbour], { title: 'next door' });
    await (await community.addRoom(member, { title: 'deleted' })).delete();
    await community.addRoom(neighbour, { title: 'by a stranger' });
    for (const status of ['closed', 'planned', 'private']) await community.addRoom(member, { title: status, status });

    const rooms = async () => (await list(member)).body.rooms.map(({ title, status }) => `${title} ${status}`).sort();
    await expect.poll(rooms).toEqual(['open open', 'planned planned', 'private private']);
    expect((await list(member)).body.communities).toMatchObject([{ pubkey: community.pubkey }]);
    expect(await listIn({ community }, neighbour)).toEqual({ communities: [], rooms: [], groups: [] });
  });

  test('peak and total count people, not sessions, with nobody watching', async () => {
    const meeting = await open();
    const visit = async (...keys) => {
      const people = await Promise.all(keys.map((key) => meeting.join(key)));
      const second = await meeting.signal(keys[0], { publish: 'x' });
      await expect.poll(() => stack.operator.metric('usher_participants')).toBe(keys.length + 1);
      second.close();
      await meeting.moderate(alice, 'remove', keys[0]);
      await Promise.all(people.map((person) => person.leave()));
      await expect.poll(() => meeting.identities()).toEqual([]);
    };
    await visit(bob, carol);
    await visit(bob);
    await visit(mod);
    expect((await meeting.show(bob)).body).toMatchObject({ participants: [], peak: 2, total: 3 });
  });

  test('moderators alone see the lobby, the bans and the invites', async () => {
    const meeting = await open({ status: 'private' });
    const pest = newKey();
    const [invite, revoked] = [await meeting.invite(mod, { role: 'listener' }), await meeting.invite(mod)];
    const guest = await meeting.guestOf(invite);
    await meeting.revoke(mod, revoked.id);
    await meeting.knock(bob);
    await meeting.moderate(mod, 'admit', carol);
    await meeting.moderate(mod, 'ban', pest);
    for (const action of ['ban', 'unban']) await meeting.moderate(mod, action, carol);

    expect((await meeting.show(mod)).body).toMatchObject({
      lobby: [bob.pubkey],
      bans: [pest.pubkey],
      invites: [{ id: invite.id, role: 'listener', created_by: mod.pubkey, expires_at: invite.expires_at, guests: 1 }],
    });
    for (const key of [bob, carol, guest]) {
      const { status, body } = await meeting.show(key);
      expect([status, body.lobby, body.bans, body.invites]).toEqual([200, undefined, undefined, undefined]);
    }
  });

  test('who is in a call is kept from those who could not join it', async () => {
    const meeting = await open({ status: 'private' });
    await meeting.signal(alice);
    await meeting.moderate(alice, 'ban', carol);
    await expect.poll(async () => (await meeting.show(mod)).body.participants).toHaveLength(1);
    expect((await meeting.show(bob)).body.participants).toEqual([]);
    expect(outcome(await meeting.show(carol))).toBe('403 banned');
    for (const key of [bob, carol]) expect((await listIn(meeting, key)).rooms).toMatchObject([{ participants: [] }]);
  });

  test('only members learn whether a room exists', async () => {
    const meeting = await open();
    const unknown = meeting.community.draftRoom(alice).address;
    const stranger = newKey();
    expect(outcome(await meeting.show(bob, unknown))).toBe('404 room_not_found');
    expect(outcome(await meeting.show(stranger))).toBe('403 not_a_member');
    expect((await meeting.show(stranger, unknown)).body).toEqual((await meeting.show(stranger)).body);
    for (const path of ['/rooms', `/rooms/${meeting.room.naddr}`]) {
      expect(outcome(await stack.operator.request(path))).toBe('401 auth_missing');
    }
  });
});
