import { expect, test } from 'vitest';
import { startGroupRelay } from '../groups/support/relays.ts';
import { useSite } from '../groups/support/site.ts';
import { untilState } from '../replicas/support/actions.ts';
import { ownPair } from '../replicas/support/pair.ts';
import { outcome } from '../support/http.ts';
import { type Key, newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import type { Stack } from '../support/stack.ts';
import { ownStack } from '../support/use-stack.ts';
import { alice, bob, carol, mod, useMeetings } from './support/meeting.ts';

const ask = ({ operator }: Stack, key: Key, room: string) =>
  operator.signed(key, 'GET', `/rooms/${encodeURIComponent(room)}/calls`);
const callsOf = async (...args: Parameters<typeof ask>) => (await ask(...args)).body.calls;
const secondsOf = (call, { pubkey }: Key) => call.people.find((person) => person.pubkey === pubkey)?.seconds;

describeWith(['livekit', 'caddy'], "a room's history", () => {
  const { stack, open } = useMeetings();

  test('has each call, newest first, with who came, for its moderators alone', async () => {
    const meeting = await open();
    const { address } = meeting.room;
    const calls = () => callsOf(stack, mod, address);
    const guest = await meeting.guestOf(await meeting.invite(alice), '=Zoë, "Z"');
    await meeting.token(carol);
    expect(await calls()).toEqual([]);

    const before = now();
    await Promise.all([meeting.signal(bob), meeting.signal(bob, { publish: 'phone' }), meeting.signal(guest)]);
    await expect.poll(calls).toMatchObject([{ id: 0, ended_at: null, peak: 2, total: 2 }]);
    await expect.poll(async () => secondsOf((await calls())[0], bob)).toBeGreaterThanOrEqual(2);
    await meeting.moderate(alice, 'end');
    await stack.livekit.waitForNoRoom(address);
    await meeting.moderate(alice, 'reopen');
    await meeting.signal(carol);
    await expect.poll(calls).toMatchObject([{ ended_at: null, people: [{ pubkey: carol.pubkey }] }, { total: 2 }]);

    const [, first] = await calls();
    expect(first.people).toContainEqual({
      pubkey: guest.pubkey,
      name: '=Zoë, "Z"',
      guest: true,
      seconds: expect.any(Number),
    });
    expect(first.people).toContainEqual(expect.objectContaining({ pubkey: bob.pubkey, guest: false }));
    const ordered = [before, first.started_at, first.started_at + secondsOf(first, bob), first.ended_at, now()];
    expect(ordered).toEqual(ordered.toSorted((one, other) => one - other));
    expect(secondsOf(first, bob)).toBeGreaterThanOrEqual(2);
    const refusals = await Promise.all([bob, guest, newKey()].map((key) => ask(stack, key, address)));
    expect(refusals.map(outcome)).toEqual(['403 not_allowed', '403 not_allowed', '403 not_a_member']);
  });

  test("outlives the room, for its author while a member, and for the community's key", { tags: 'long' }, async () => {
    const meeting = await open();
    const { community, room } = meeting;
    await meeting.signal(bob);
    await expect.poll(() => callsOf(stack, alice, room.address)).toHaveLength(1);
    await room.delete();
    await stack.livekit.waitForNoRoom(room.address);
    for (const key of [alice, community.key]) {
      expect(await callsOf(stack, key, room.address)).toMatchObject([{ ended_at: expect.any(Number), total: 1 }]);
    }
    expect(outcome(await ask(stack, bob, room.address))).toBe('404 room_not_found');
    await community.setMembers([bob]);
    await expect.poll(async () => (await ask(stack, alice, room.address)).status).toBeGreaterThanOrEqual(403);
  });

  test(
    'is right with no webhooks and across a restart, and goes after HISTORY_DAYS',
    { tags: 'long' },
    async () => {
      const own = await ownStack({ webhook: false, env: { REAPER_INTERVAL: '1' } });
      const { operator, room } = own;
      const calls = () => callsOf(own, own.alice, room.address);
      await own.join(own.bob);
      const leaver = await own.signal(own.carol);
      await expect.poll(calls).toMatchObject([{ total: 2 }]);
      await operator.stop();
      const stoppedAt = now();
      leaver.close();
      await expect.poll(() => own.livekit.identities(room.address), { timeout: 70_000 }).toEqual([own.bob.pubkey]);
      await expect.poll(now).toBeGreaterThan(stoppedAt + 3);
      await operator.start();
      await operator.waitUntilReady();

      const isPast = async (key: Key) => {
        const [call] = await calls();
        return call.started_at + secondsOf(call, key) > stoppedAt + 1;
      };
      await expect.poll(async () => [await isPast(own.bob), await isPast(own.carol)]).toEqual([true, false]);
      await operator.signed(own.alice, 'POST', '/moderate', { room: room.address, action: 'end' });
      await own.livekit.waitForNoRoom(room.address);
      expect(await calls()).toMatchObject([{ peak: 2, total: 2 }]);

      operator.env.HISTORY_DAYS = '0';
      await operator.restart();
      await operator.waitUntilReady();
      expect(await calls()).toEqual([]);
    },
    180_000,
  );
});

describeWith(['livekit', 'caddy'], "a group's history", () => {
  const site = useSite(() => startGroupRelay('croissant'), { env: { NIP29_FEATURES: 'member-hosts' } });

  test('counts two devices as one person, and is not for a member who only runs the call', {
    tags: 'long',
  }, async () => {
    const group = site.relay.createGroup({ members: [bob] });
    await site.signal(bob, group);
    await site.signal(bob, group);
    await site.signal(group.admin, group);
    await expect.poll(() => callsOf(site.stack, group.admin, group.address)).toMatchObject([{ peak: 2, total: 2 }]);
    expect(await site.seat(bob, group)).toBe('host');
    expect(outcome(await ask(site.stack, bob, group.address))).toBe('403 not_allowed');
  });
});

describeWith(['livekit', 'redis-server'], 'replicas', () => {
  test('share the history and sessions, and one that is cut off answers no session', { tags: 'long' }, async () => {
    const { a, b, link } = await ownPair({ env: { REAPER_INTERVAL: '1' } });
    const { token } = (await a.operator.signed(a.alice, 'POST', '/session')).body;
    const headers = { authorization: `Bearer ${token}` };
    const askB = () => b.operator.request(`/rooms/${encodeURIComponent(a.room.address)}/calls`, { headers });
    const before = now();
    await a.join(a.bob);
    await expect.poll(async () => (await askB()).body.calls).toMatchObject([{ total: 1 }]);
    await a.operator.kill();
    await b.join(a.carol);
    await expect.poll(async () => (await askB()).body.calls).toMatchObject([{ ended_at: null, peak: 2, total: 2 }]);
    expect(secondsOf((await askB()).body.calls[0], a.bob)).toBeLessThanOrEqual(now() - before);

    await link.stop();
    await untilState('unavailable', b);
    expect(outcome(await askB())).toBe('503 state_unavailable');
  });
});
