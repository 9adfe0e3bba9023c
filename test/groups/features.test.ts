// @module-tag long
import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { clientOf } from '../client/support.ts';
import { authHeader, claimsOf, request, sha256 } from '../support/http.ts';
import { newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal, signalStatus } from '../support/signal.ts';
import { startGroupRelay } from './support/relays.ts';
import { GROUP_ROUTES, ticketIn, toHttp } from './support/requests.ts';
import { bob, carol, operatorKey, stranger, useSite } from './support/site.ts';

/** A pyramid that, like edufeed's, takes a deletion that names no group. */
async function startRelay() {
  const relay = await startGroupRelay('pyramid');
  const { present } = relay.options;
  relay.options.present = (event, ...rest) => (event.kind === 5 ? event : present(event, ...rest));
  return relay;
}

describeWith(['livekit', 'caddy'], 'NIP29_FEATURES', () => {
  const site = useSite(startRelay, {
    env: { NIP29_FEATURES: 'passes, listeners, member-hosts' },
  });
  const create = (flags = ['livekit']) => site.relay.createGroup({ members: [bob, carol, operatorKey], flags });
  const metadataOf = ({ token }) => JSON.parse(claimsOf(token).metadata);
  const check = ({ id }, hash) => request(`${site.stack.operator.url}${GROUP_ROUTES}/${id}/pass/${hash}`);

  function makePass(group, { code = randomBytes(16).toString('hex'), tags = [], created_at = now() } = {}) {
    const usual = [
      ['h', group.id],
      ['code-hash', sha256(code)],
      ['expiration', String(now() + 3600)],
    ];
    const event = bob.sign({ kind: 9025, created_at, tags: [...usual, ...tags] });
    site.relay.add(event);
    return { code, event, hash: sha256(code) };
  }

  function askWith(key, group, code) {
    const path = `${GROUP_ROUTES}/${group.id}`;
    const tags = [
      ['u', toHttp(site.relay.publicUrl) + path],
      ['method', 'GET'],
      ['code', code],
    ];
    const authorization = authHeader(key.sign({ kind: 27235, created_at: now(), tags }));
    return request(site.stack.operator.url + path, { headers: { authorization } });
  }

  async function guestIn(group) {
    const pass = makePass(group);
    const ticket = ticketIn(await askWith(stranger, group, pass.code));
    const session = await openSignal(ticket);
    site.hangUps.push(() => session.close());
    return { ...pass, ticket, session };
  }

  function refuseKinds(...refused) {
    const { options } = site.relay;
    const usual = options.refuseRequest;
    options.refuseRequest = (filters, client) =>
      filters.some(({ kinds }) => kinds?.some((kind) => refused.includes(kind)))
        ? 'restricted: not that kind'
        : usual(filters, client);
    onTestFinished(() => {
      options.refuseRequest = usual;
    });
  }

  test("a pass gives five minutes' token to a private group's call, and a member's code is ignored", async () => {
    const group = create(['livekit', 'private', 'hidden']);
    const { event, ticket } = await guestIn(group);
    const { exp, nbf, video } = claimsOf(ticket.token);
    expect([exp - nbf, video.canPublish]).toEqual([300, true]);
    expect(metadataOf(ticket)).toEqual({ role: 'speaker', guest: true, pass: event.id });
    expect(await askWith(newKey(), group, 'wrong')).toMatchObject({ status: 403, text: 'call pass unknown' });
    expect(metadataOf(ticketIn(await askWith(carol, group, 'wrong'))).guest).toBeUndefined();
  });

  test.each([
    ["its author's kind 5, with no h", (_group, { id }) => site.relay.add(bob.sign({ kind: 5, tags: [['e', id]] }))],
    [
      "a moderator's kind 9005",
      (group, { id }) =>
        site.relay.add(
          group.admin.sign({
            kind: 9005,
            tags: [
              ['h', group.id],
              ['e', id],
            ],
          }),
        ),
    ],
    ["its author's removal", (group) => group.remove(bob)],
  ])('%s disconnects its guest, and the gate refuses their token', async (_what, revoke) => {
    const group = create();
    const { event, code, ticket, session } = await guestIn(group);
    revoke(group, event);
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(await signalStatus(ticket)).toBe(403);
    expect((await askWith(stranger, group, code)).text).toBe('call pass unknown');
  });

  test("someone else's deletion revokes nothing, and a pass with two h tags is for no group", async () => {
    const group = create();
    const { event, hash } = makePass(group);
    for (const kind of [5, 9005]) {
      const tags = [
        ['h', group.id],
        ['e', event.id],
      ];
      site.relay.add(carol.sign({ kind, tags }));
    }
    const twice = makePass(group, { tags: [['h', 'other']] });
    expect([(await check(group, twice.hash)).body.reason, (await check(group, hash)).body.reason]).toEqual([
      'unknown',
      'ok',
    ]);
  });

  test('a key that was removed is blocked, and one that left is not', async () => {
    const group = create();
    const leaver = newKey();
    group.remove(carol);
    site.relay.add(
      site.relay.key.sign({ kind: 9001, tags: [['h', group.id], ['p', leaver.pubkey], ['self-removal']] }),
    );
    const { code } = makePass(group);
    await expect.poll(async () => (await askWith(carol, group, code)).text).toBe('call pass blocked: you were removed');
    expect((await askWith(leaver, group, code)).status).toBe(200);
  });

  test('the check tells of the newest pass for a hash, and nothing for an unknown one', async () => {
    const group = create();
    const probe = await check(group, '0'.repeat(64));
    expect([probe.body, probe.headers.get('access-control-allow-origin')]).toEqual([
      { valid: false, reason: 'unknown', live_count: 0 },
      '*',
    ]);
    await site.signal(bob, group);
    const { code, hash, event } = makePass(group, { tags: [['scope', 'call']], created_at: now() - 1 });
    const expiration = Number(event.tags[2][1]);
    const client = clientOf(site.stack.operator.url, stranger);
    await expect
      .poll(() => client.checkPass({ relay: site.relay.publicUrl, id: group.id }, hash))
      .toEqual({ valid: true, reason: 'ok', expiration, scope: 'call', name: 'Study group', live_count: 1 });

    const not_before = now() + 1800;
    makePass(group, { code, tags: [['not-before', String(not_before)]] });
    await expect.poll(async () => (await check(group, hash)).body).toMatchObject({ reason: 'not_yet', not_before });
    const statuses = [await check(create([]), hash), await check({ id: 'none' }, hash), await check(group, 'xyz')];
    expect(statuses.map(({ status }) => status)).toEqual([404, 404, 400]);
  });

  test('a stranger listens in a public group, until it turns private', async () => {
    const group = create();
    const ticket = await site.token(stranger, group);
    expect([claimsOf(ticket.token).video.canPublish, metadataOf(ticket)]).toEqual([false, { role: 'listener' }]);
    const session = await openSignal(ticket);
    group.edit({ flags: ['livekit', 'private'] });
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect(await signalStatus(ticket)).toBe(403);
  });

  test('the opener runs the call, cannot ban or invite, and is succeeded on leaving', async () => {
    const group = create();
    const rolesInCall = async () => {
      const sessions = await site.stack.livekit.participants(group.address);
      return Object.fromEntries(
        sessions.map(({ identity, metadata }) => [identity.slice(0, 64), JSON.parse(metadata)]),
      );
    };
    const opener = await site.signal(bob, group);
    await site.signal(carol, group);
    expect((await site.moderate(bob, group, 'make-cohost', carol.pubkey)).body).toEqual({ ok: true });
    await expect.poll(rolesInCall).toMatchObject({ [bob.pubkey]: { host: true }, [carol.pubkey]: { cohost: true } });
    expect((await site.moderate(bob, group, 'ban', carol.pubkey)).status).toBe(403);
    expect((await site.stack.operator.signed(bob, 'POST', '/invites', { room: group.address })).status).toBe(403);
    const shownTo = async (key) =>
      (await site.stack.operator.signed(key, 'GET', `/rooms/${encodeURIComponent(group.address)}`)).body;
    expect(await shownTo(group.admin)).toMatchObject({ room: group.address, bans: [], invites: [] });
    const { room, bans, invites } = await shownTo(bob);
    expect([room, bans, invites]).toEqual([group.address, undefined, undefined]);
    await site.moderate(group.admin, group, 'remove', bob.pubkey);
    await opener.waitForDisconnect();
    await expect.poll(rolesInCall).toEqual({ [carol.pubkey]: { role: 'host', host: true, runs_call: true } });
  });

  test("a meeting's author takes the call over", async () => {
    const group = create();
    await site.signal(bob, group);
    const tags = [
      ['d', 'lesson'],
      ['h', group.id],
      ['start', String(now() + 600)],
    ];
    site.relay.add(carol.sign({ kind: 31923, tags }));
    await expect.poll(() => site.seat(carol, group)).toBe('host');
    expect(await site.seat(bob, group)).toBe('moderator');
  });

  test('a relay that refuses one kind is still heard on the others, and stays ready', async () => {
    refuseKinds(9005, 31923);
    const { event, session } = await guestIn(create());
    site.relay.add(bob.sign({ kind: 5, tags: [['e', event.id]] }));
    expect(await session.waitForDisconnect()).toBe('PARTICIPANT_REMOVED');
    expect((await request(`${site.stack.operator.url}/ready`)).status).toBe(200);
  });
});
