import { expect, test } from 'vitest';
import { seenBy } from '../hosts/support/media.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { signalStatus } from '../support/signal.ts';
import { matrix } from '../support/tiers.ts';
import { Kind } from './support/group.ts';
import { RELAY_NAMES, startGroupRelay } from './support/relays.ts';
import { bob, carol, operatorKey, stranger, useSite } from './support/site.ts';

for (const name of matrix(RELAY_NAMES)) {
  describeWith(['livekit', 'caddy'], `a group's members on ${name}`, () => {
    const site = useSite(() => startGroupRelay(name, { reader: operatorKey }));
    const create = (options = {}) => site.relay.createGroup({ members: [bob, carol], ...options });

    test('members speak, admins host, and the room is made on first use', async () => {
      const group = create({ name: 'Chemistry' });
      await site.settled();
      expect(await site.seat(stranger, group)).toBe(403);
      expect(await site.stack.livekit.findRoom(group.address)).toBeUndefined();
      expect([await site.seat(bob, group), await site.seat(group.admin, group)]).toEqual(['speaker', 'host']);
      expect(JSON.parse((await site.stack.livekit.findRoom(group.address)).metadata).title).toBe('Chemistry');
    });

    test('someone added may join', async () => {
      const group = create();
      await site.token(bob, group);
      group.put(stranger);
      expect((await site.signal(stranger, group)).identity).toMatch(stranger.pubkey);
    });

    test('someone removed loses every session, and their token', async () => {
      const group = create();
      const token = await site.token(bob, group);
      const [phone, laptop, other] = await Promise.all([bob, bob, carol].map((key) => site.signal(key, group)));
      group.remove(bob);
      expect([await phone.waitForDisconnect(), await laptop.waitForDisconnect()]).toEqual([
        'PARTICIPANT_REMOVED',
        'PARTICIPANT_REMOVED',
      ]);
      expect(await signalStatus(token)).toBe(403);
      expect(await site.seat(bob, group)).toBe(403);
      expect(other.connected).toBe(true);
    });

    test('an admin becomes a host in the call, and goes when removed', async () => {
      const group = create();
      const person = await site.join(bob, group);
      group.put(bob, ['moderator']);
      await expect.poll(() => seenBy(person)?.metadata).toEqual({ role: 'host', host: true });
      group.remove(bob);
      expect(await person.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    });

    test('a removal in the same second as the last list holds, also after a restart', { tags: 'long' }, async () => {
      const group = create({ members: [carol] });
      const at = now() + 5;
      group.put(bob, [], { at });
      const session = await site.signal(bob, group);
      group.remove(bob, { at, losesTie: true });
      await site.settled();
      expect(await site.seat(bob, group)).toBe(403);
      expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');

      await site.stack.operator.kill();
      await site.stack.operator.start();
      await site.settled();
      expect([await site.seat(bob, group), await site.seat(carol, group)]).toEqual([403, 'speaker']);
    });

    test('an admin appointed and removed within a second is gone', async () => {
      const group = create({ members: [] });
      const at = now() + 5;
      group.put(carol, [], { at });
      await site.token(carol, group);
      group.put(bob, ['admin'], { at });
      await expect.poll(() => site.seat(bob, group)).toBe('host');
      group.remove(bob, { at });
      await site.settled();
      expect(await site.seat(bob, group)).toBe(403);
    });

    test('someone removed and put back within a second may join', async () => {
      const group = create({ members: [carol] });
      const at = now() + 5;
      group.put(bob, [], { at });
      await site.token(bob, group);
      group.remove(bob, { at });
      await expect.poll(() => site.seat(bob, group)).toBe(403);
      group.put(bob, [], { at });
      await site.settled();
      expect(await site.seat(bob, group)).toBe('speaker');
    });

    test('a removal by a moderator whose clock is behind holds', async () => {
      const group = create();
      const session = await site.signal(bob, group);
      await site.settled();
      group.remove(bob, { at: now() - 30 });
      await site.settled();
      expect(await site.seat(bob, group)).toBe(403);
      expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    });

    test("only the relay's own key counts", async () => {
      const group = create();
      const session = await site.signal(bob, group);
      const list = (key, kind, d = group.id) =>
        key.sign({ kind, created_at: now() + 60, tags: [['d', d], ['livekit'], ['p', stranger.pubkey, 'admin']] });
      for (const kind of [Kind.metadata, Kind.admins, Kind.members]) {
        site.relay.add(list(group.admin, kind), list(stranger, kind, 'made-up'));
        site.relay.pushUnasked(list(stranger, kind));
        site.relay.pushUnasked({ ...list(newKey(), kind), pubkey: site.relay.key.pubkey });
      }
      await site.settled();
      expect([await site.seat(stranger, group), await site.seat(bob, group)]).toEqual([403, 'speaker']);
      expect(await site.seat(stranger, { id: 'made-up', relay: site.relay })).toBe(404);
      expect(session.connected).toBe(true);
    });

    test('calls follow the livekit tag', async () => {
      const group = create({ flags: [] });
      expect(await site.ask(bob, group)).toMatchObject({ status: 403, text: expect.stringContaining('not enabled') });
      group.edit({ flags: ['livekit'] });
      const session = await site.signal(bob, group);
      group.edit({ flags: [] });
      expect(await session.waitForDisconnect()).toBe('ROOM_DELETED');
      expect((await site.ask(bob, group)).text).toContain('not enabled');
    });

    test('a relay that is down changes nothing, and what happened meanwhile is caught up on', {
      tags: 'long',
    }, async () => {
      const group = create();
      const [leaving, staying] = await Promise.all([site.signal(bob, group), site.signal(carol, group)]);
      await site.relay.stop();
      try {
        group.remove(bob);
        expect(await site.seat(carol, group)).toBe('speaker');
        expect(await site.seat(carol, create())).toBe(503);
        expect(leaving.connected).toBe(true);
      } finally {
        await site.relay.start();
      }
      expect(await leaving.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
      expect(staying.connected).toBe(true);
    });

    test('the relay finds no fault with what the operator asks', async () => {
      await site.token(bob, create());
      await site.settled();
      expect((await site.stack.operator.request('/ready')).body.checks.relays).toEqual({ ok: true });
      expect(site.relay.violations).toEqual([]);
    });
  });
}
