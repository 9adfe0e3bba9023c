// @module-tag long
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.ts';
import { RELAY_NAMES, startGroupRelay } from './support/relays.ts';
import { bob, carol, operatorKey, stranger, useSite } from './support/site.ts';

const PRIVATE = ['livekit', 'private', 'closed'];

/** The group's members join, a stranger does not, and a removal is noticed at once. */
async function expectServed(site, group) {
  const session = await site.signal(bob, group);
  expect(await site.seat(stranger, group)).toBe(group.is('hidden') ? 404 : 403);
  await site.settled();
  group.remove(bob);
  expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
}

for (const name of RELAY_NAMES) {
  describeWith(['livekit', 'caddy'], `private groups on ${name}`, () => {
    const site = useSite(() => startGroupRelay(name, { reader: operatorKey }));

    test.each([
      ['hidden', [...PRIVATE, 'hidden']],
      ['private', PRIVATE],
    ])("a %s group is served once the operator's key is proved a member", async (_kind, flags) => {
      await expectServed(site, site.relay.createGroup({ flags, members: [bob, operatorKey] }));
    });

    test('a list that stays hidden admits nobody, and says what to do', async () => {
      const group = site.relay.createGroup({ flags: PRIVATE, members: [bob] });
      await site.settled();
      expect(await site.ask(bob, group)).toMatchObject({
        status: 403,
        text: expect.stringContaining("operator's key"),
      });
      group.put(operatorKey);
      await site.token(bob, group);
    });

    test('a list that becomes hidden is a hold: nobody new, and those present stay', async () => {
      const group = site.relay.createGroup({ flags: PRIVATE, members: [bob, carol, operatorKey] });
      const session = await site.signal(bob, group);
      group.remove(operatorKey);
      site.relay.dropConnections();
      await expect.poll(() => site.seat(carol, group)).toBe(403);
      await site.settled();
      expect(session.connected).toBe(true);
    });

    test('a group that it may not read does not keep the operator from the others', async () => {
      site.relay.createGroup({ flags: PRIVATE, members: [carol] });
      const group = site.relay.createGroup({ members: [bob] });
      await site.stack.operator.restart();
      await expectServed(site, group);
      expect((await site.stack.operator.request('/ready')).body.checks.relays).toEqual({ ok: true });
    });
  });
}

describeWith(['livekit', 'caddy'], "private groups, with the relays' own keys", () => {
  const site = useSite(() => Promise.all(RELAY_NAMES.map((name) => startGroupRelay(name))), { relayKeys: true });
  const relay = (name) => site.relays[RELAY_NAMES.indexOf(name)];

  test('zooid shows its own key everything, signatures included', async () => {
    relay('zooid').stripsSignatures = true;
    await expectServed(site, relay('zooid').createGroup({ flags: [...PRIVATE, 'hidden'], members: [bob] }));
  });

  test("on pyramid the operator's own key still counts", async () => {
    await expectServed(site, relay('pyramid').createGroup({ flags: PRIVATE, members: [bob, operatorKey] }));
  });

  test("on relay29 the relay's key must be the member", async () => {
    await expectServed(site, relay('relay29').createGroup({ flags: PRIVATE, members: [bob, relay('relay29').key] }));
  });
});

describeWith(['livekit'], 'a zooid that the operator cannot read', () => {
  const site = useSite(() => startGroupRelay('zooid'), { gate: false });
  const reason = async () => (await site.stack.operator.request('/ready')).body.checks.relays.reason;

  test('because it is no member of the relay', async () => {
    expect(await site.seat(bob, site.relay.createGroup({ members: [bob] }))).toBe(503);
    await expect.poll(reason).toContain('NIP29_RELAYS: refused the request');
  });

  test('because signatures are stripped', async () => {
    site.relay.relayMembers.add(operatorKey.pubkey);
    site.relay.stripsSignatures = true;
    const group = site.relay.createGroup({ members: [bob] });
    await site.stack.operator.restart();
    expect(await site.seat(bob, group)).toBe(503);
    await expect.poll(reason).toContain('NIP29_RELAY_KEYS');
  });
});
