import { expect, onTestFinished, test, vi } from 'vitest';
import {
  parseJoinLink,
  roomAddress,
  roomDeletion,
  roomEvent,
  UsherClient,
  UsherError,
} from '../../src/protocol/index.ts';
import { startGroupRelay } from '../groups/support/relays.ts';
import { bob, carol, stranger, useSite } from '../groups/support/site.ts';
import { claimsOf } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal } from '../support/signal.ts';
import { clientOf, failureOf } from './support.ts';

describeWith(['livekit'], 'UsherClient', () => {
  const site = useSite(() => startGroupRelay('pyramid'), { gate: false });
  const as = (key) => clientOf(site.stack.operator.url, key);

  async function newRoom(options?) {
    const room = await site.stack.community.addRoom(site.stack.alice, options);
    await site.stack.admit(site.stack.alice, room);
    return room.address;
  }

  test('has a method for every route in /openapi.json', async () => {
    const client = as(stranger);
    const { paths } = await client.openapi();
    const sent = vi.spyOn(globalThis, 'fetch');
    onTestFinished(() => sent.mockRestore());
    // Whether a request is refused does not matter here, so each method gets every kind of first argument.
    const firstArguments = ['live', 'health', 'ready', { id: 'x', relay: site.relay.publicUrl }];
    const methods = Object.getOwnPropertyNames(UsherClient.prototype).filter((name) => name !== 'constructor');
    await Promise.allSettled(methods.flatMap((name) => firstArguments.map(async (first) => client[name](first, {}))));
    const requests = sent.mock.calls.map(([url, init]) => `${init.method} ${new URL(String(url)).pathname}`);

    const routes = Object.entries(paths).flatMap(([path, operations]) =>
      Object.keys(operations).map((method) => `${method.toUpperCase()} ${path}`),
    );
    const isReached = (route: string) => {
      const pattern = new RegExp(`^${route.replace(/\{[^}]+\}/g, '[^/]+')}$`);
      return requests.some((request) => pattern.test(request));
    };
    expect(routes).toContain('POST /token');
    expect(routes.filter((route) => !isReached(route))).toEqual([]);
  });

  test('gets a token that joins, and raises a hand that the room shows', async () => {
    const { stack } = site;
    const room = await newRoom({ d: 'Zoë/a?b#c 100%' });
    const client = clientOf(`${stack.operator.url}/`, stack.bob);
    const session = await openSignal(await client.token({ room }));
    onTestFinished(() => session.close());
    await client.hand({ room, raised: true });
    await expect
      .poll(async () => (await client.room(room)).participants)
      .toMatchObject([{ pubkey: stack.bob.pubkey, role: 'speaker', hand: true }]);
    const { rooms } = await client.rooms({ community: stack.community.pubkey });
    expect(rooms.map((listed) => listed.room)).toContain(room);
  });

  test('rejects with the code, status and message of a refusal', async () => {
    const room = site.stack.room.address;
    const error = await failureOf(as(stranger).token({ room }));
    expect(error).toBeInstanceOf(UsherError);
    expect(error).toMatchObject({ code: 'not_a_member', status: 403, temporary: false });
    expect(error.message).toBe((await site.stack.ask(stranger)).body.message);
    expect((await failureOf(new UsherClient(site.stack.operator.url).token({ room }))).code).toBe('auth_missing');
  });

  test('waits in the lobby until it is admitted, denied or aborted', async () => {
    const { stack } = site;
    const room = await newRoom({ status: 'private' });
    const host = as(stack.alice);
    const waitFor = (key, action) =>
      as(key).waitForToken({ room }, { onLobby: () => void host.moderate({ room, action, target: key.pubkey }) });

    const leave = new AbortController();
    const leaving = failureOf(as(stack.bob).waitForToken({ room }, { signal: leave.signal }));
    await expect.poll(async () => (await host.room(room)).lobby).toEqual([stack.bob.pubkey]);
    leave.abort(new Error('Changed my mind'));
    expect(await leaving).toBe(leave.signal.reason);
    await expect.poll(async () => (await host.room(room)).lobby).toEqual([]);

    expect(claimsOf((await waitFor(stack.bob, 'admit')).token).sub).toBe(stack.bob.pubkey);
    expect((await failureOf(waitFor(stack.carol, 'deny'))).code).toBe('denied');
  });

  test('makes an invite whose link admits a guest, until it is revoked', async () => {
    const host = as(site.stack.alice);
    const { id, url } = await host.invite({ room: await newRoom(), role: 'listener' });
    const { operatorUrl, naddr, invite } = parseJoinLink(url);
    const ask = () => clientOf(operatorUrl, newKey()).token({ room: naddr, invite, name: 'Zoë' });
    expect(await ask()).toMatchObject({ role: 'listener' });
    await host.revokeInvite(id);
    expect((await failureOf(ask())).code).toBe('invite_invalid');
  });

  test('builds a room that the operator serves, and its deletion', async () => {
    const { bob: author, community, operator, relay } = site.stack;
    const plan = { author: author.pubkey, d: 'made', community: community.pubkey, operatorUrl: operator.url };
    const room = roomAddress(author.pubkey, 'made');
    const shown = () =>
      as(author)
        .room(room)
        .catch(({ code }) => code);
    await relay.publish(author.sign(roomEvent({ ...plan, title: 'Choir', mode: 'stage' })));
    await expect.poll(shown).toMatchObject({ title: 'Choir', status: 'open', mode: 'stage' });
    await relay.publish(author.sign(roomDeletion(room)));
    await expect.poll(shown).toBe('room_not_found');
  });

  test("gets a token for a group's call, and moderates it", async () => {
    const { id } = site.relay.createGroup({ id: 'a/b c', admin: bob, members: [carol] });
    const group = { id, relay: site.relay.publicUrl };
    expect(await as(carol).hasGroupCalls()).toBe(true);
    await expect.poll(() => as(carol).groupToken(group).catch(String)).toMatchObject({ role: 'speaker' });
    await as(bob).moderateGroup(group, { action: 'ban', target: carol.pubkey });
    const error = await failureOf(as(carol).groupToken(group));
    expect(error).toMatchObject({ code: 'refused', status: 403, message: expect.stringContaining('banned') });
  });

  test('reads the probes with no signer', async () => {
    const client = new UsherClient(site.stack.operator.url);
    expect(await client.probe('live')).toEqual({ status: 'ok', checks: {} });
    expect(await client.probe('ready')).toMatchObject({ status: 'ok', checks: { livekit: { ok: true } } });
  });
});
