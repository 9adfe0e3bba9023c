// @module-tag long
import { afterAll, beforeAll, expect, test } from 'vitest';
import { withExtraSettings } from '../hosts/support/extra-settings.ts';
import { request } from '../support/http.ts';
import { startLiveKit } from '../support/livekit.ts';
import { describeWith } from '../support/needs.ts';
import { startOperator } from '../support/operator.ts';
import { joinCall } from '../support/participant.ts';
import { freePort } from '../support/ports.ts';
import { useStack } from '../support/use-stack.ts';
import { Kind } from './support/group.ts';
import { startGroupRelay } from './support/relays.ts';
import { GROUP_ROUTES, groupToken } from './support/requests.ts';
import { bob, carol, operatorKey, stranger, useSite } from './support/site.ts';

describeWith(['livekit', 'caddy'], 'two relays, each with its own key', () => {
  const site = useSite(() => Promise.all([startGroupRelay('relay29'), startGroupRelay('relay29')]), {
    relayKeys: true,
  });

  test('the same id is two groups, with two calls and two lists', async () => {
    const [one, other] = site.relays.map((relay, at) =>
      relay.createGroup({ id: 'general', members: [[bob, carol][at]] }),
    );
    await Promise.all([site.signal(bob, one), site.signal(carol, other)]);
    expect([await site.seat(carol, one), await site.seat(bob, other)]).toEqual([403, 403]);
    expect((await site.moderate(one.admin, other, 'ban', carol.pubkey)).status).toBe(403);
    await expect.poll(() => [one.inCall, other.inCall]).toEqual([[bob.pubkey], [carol.pubkey]]);
    for (const { address } of [one, other]) expect(await site.stack.livekit.identities(address)).toHaveLength(1);
  });

  test("one relay's key has no say on the other", async () => {
    const group = site.relay.createGroup({ members: [bob] });
    await site.token(bob, group);
    const tags = [
      ['d', group.id],
      ['p', stranger.pubkey],
    ];
    const list = site.relays[1].key.sign({ kind: Kind.members, tags });
    for (const relay of site.relays) relay.add(list);
    await site.settled();
    expect([await site.seat(stranger, group), await site.seat(bob, group)]).toEqual([403, 'speaker']);
  });

  test("a relay that claims the other's key is never shown it", async () => {
    const [honest, liar] = site.relays;
    liar.options.info = { self: honest.key.pubkey };
    await site.stack.operator.restart();
    const provedTo = ({ clients }) => [...clients].flatMap(({ pubkeys }) => pubkeys);
    await expect.poll(() => provedTo(honest)).toContain(honest.key.pubkey);
    await expect.poll(() => provedTo(liar)).not.toEqual([]);
    await site.settled();
    expect(provedTo(liar)).not.toContain(honest.key.pubkey);
    expect(provedTo(honest)).not.toContain(liar.key.pubkey);
  });
});

describeWith(['livekit', 'caddy'], 'OPEN_COMMUNITIES', () => {
  const site = useSite(() => startGroupRelay('pyramid'));
  async function restartWith(value) {
    site.stack.operator.env.OPEN_COMMUNITIES = value;
    await site.stack.operator.restart();
  }

  test('opens the groups that it names, by address or by id, and no others', async () => {
    const [byAddress, byId, unnamed] = [1, 2, 3].map(() => site.relay.createGroup());
    await restartWith(`${byAddress.address},${byId.id}`);
    const seats = await Promise.all([byAddress, byId, unnamed].map((group) => site.seat(stranger, group)));
    expect(seats).toEqual(['speaker', 'speaker', 403]);
    await site.moderate(byId.admin, byId, 'ban', stranger.pubkey);
    expect(await site.seat(stranger, byId)).toBe(403);
  });

  test('with *, a group is open until it says that it is not', async () => {
    await restartWith('*');
    for (const flag of ['private', 'restricted', 'closed', 'hidden']) {
      const group = site.relay.createGroup({ members: [bob, operatorKey] });
      const [visitor, member] = await Promise.all([site.signal(stranger, group), site.signal(bob, group)]);
      group.edit({ flags: ['livekit', flag] });
      expect(await visitor.waitForDisconnect(), flag).toBe('PARTICIPANT_REMOVED');
      expect(member.connected).toBe(true);
    }
  });
});

describeWith(['livekit'], "an operator for groups alone, with LiveKit's webhook at zooid's path", () => {
  const env = withExtraSettings({ REAPER_INTERVAL: '3600' });
  let livekit, relay, operator;
  beforeAll(async () => {
    const port = await freePort();
    livekit = await startLiveKit({ webhookUrls: [`http://127.0.0.1:${port}${GROUP_ROUTES}/webhook`] });
    relay = await startGroupRelay('pyramid');
    const groups = { NIP29_RELAYS: relay.url, NIP29_RELAY_KEYS: relay.key.nsec };
    operator = await startOperator({ ...livekit.env, ...groups, ...env }, port);
  });
  afterAll(() => Promise.all([operator?.kill(), livekit?.kill(), relay?.stop()]));

  test('is ready once a group has calls, and hears of joins and leaves', async () => {
    expect((await operator.request('/ready')).status).toBe(503);
    const group = relay.createGroup({ members: [bob] });
    await operator.waitUntilReady();
    const person = await joinCall(await groupToken(operator.url, bob, group));
    await expect.poll(() => group.inCall).toEqual([bob.pubkey]);
    await person.leave();
    await expect.poll(() => group.inCall).toEqual([]);
  });

  test('refuses a webhook that LiveKit did not sign', async () => {
    const post = (headers) =>
      request(`${operator.url}${GROUP_ROUTES}/webhook`, { method: 'POST', headers, body: '{}' });
    expect([(await post({})).status, (await post({ authorization: 'a.b.c' })).status]).toEqual([401, 401]);
  });
});

describeWith(['livekit'], 'without NIP29_RELAYS', () => {
  const stack = useStack({ env: withExtraSettings() });

  test('the probe says that there are no calls', async () => {
    expect((await stack.operator.request(GROUP_ROUTES)).status).toBe(404);
  });
});
