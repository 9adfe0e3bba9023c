// @module-tag long
import { expect, onTestFinished, test, vi } from 'vitest';
import { UsherClient } from '../../src/protocol/index.ts';
import { startGroupRelay } from '../groups/support/relays.ts';
import { GROUP_ROUTES } from '../groups/support/requests.ts';
import { useSite } from '../groups/support/site.ts';
import { outcome } from '../support/http.ts';
import { type Key, newKey, now } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { signalStatus } from '../support/signal.ts';
import { clientOf, failureOf } from './support.ts';

describeWith(['livekit', 'caddy'], 'sessions and the clock', () => {
  const site = useSite(() => Promise.all([startGroupRelay('croissant'), startGroupRelay('croissant')]), {
    allowList: 3,
  });
  const operator = () => site.stack.operator;
  const sessionOf = async (key: Key): Promise<string> => (await operator().signed(key, 'POST', '/session')).body.token;
  const asBearer = (token: string, method: string, route: string, body?: object) =>
    operator().request(route, {
      method,
      headers: { authorization: `Bearer ${token}` },
      body: body && JSON.stringify(body),
    });

  /** A client whose signatures can be counted. */
  function countingClient(key: Key, options: object) {
    const signed: string[] = [];
    const signEvent = async (template) => {
      signed.push(new URL(template.tags[0][1]).pathname);
      return key.sign(template);
    };
    return { signed, client: new UsherClient(operator().url, { signEvent }, options) };
  }

  function storeWith(kept?: object) {
    return {
      load: () => kept,
      save(session) {
        kept = session;
      },
    };
  }

  function shiftClock(seconds: number) {
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + seconds * 1000, shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
  }

  test('a session only says who is asking: a removal takes effect at once', async () => {
    const { alice, bob, stranger } = site.stack;
    const { community, room } = await site.stack.addCommunity();
    await site.stack.admit(bob, room);
    const [member, outsider] = [await sessionOf(bob), await sessionOf(stranger)];
    const ask = async (token: string) => outcome(await asBearer(token, 'POST', '/token', room.request));
    expect([await ask(member), await ask(member), await ask(outsider)]).toEqual(['200', '200', '403 not_a_member']);
    const end = { room: room.address, action: 'end' };
    expect(outcome(await asBearer(member, 'POST', '/moderate', end))).toBe('403 not_allowed');

    await community.setMembers([alice]);
    await expect.poll(() => site.stack.outcome(bob, room)).toBe('403 not_a_member');
    expect(await ask(member)).toBe('403 not_a_member');
  });

  test('every route that takes a signature takes a session, but the one that makes them', async () => {
    const token = await sessionOf(site.stack.alice);
    const { paths } = (await operator().request('/openapi.json')).body;
    const refused: string[] = [];
    for (const [path, methods] of Object.entries<object>(paths)) {
      for (const [method, { security = [] }] of Object.entries(methods)) {
        if (security.length === 0) continue;
        const body = method === 'post' ? {} : undefined;
        const { status } = await asBearer(token, method.toUpperCase(), path.replace(/\{\w+\}/g, '30312:x'), body);
        expect(security.some((scheme) => 'session' in scheme)).toBe(status !== 401);
        if (status === 401) refused.push(path);
      }
    }
    expect(refused).toEqual(['/session']);
  });

  test("on a group's routes, a session names the relay", async () => {
    const member = newKey();
    const group = site.relay.createGroup({ members: [member] });
    await site.token(member, group);
    const token = await sessionOf(member);
    const statusWith = async (query: string) =>
      (await asBearer(token, 'GET', `${GROUP_ROUTES}/${group.id}${query}`)).status;
    const [own, other] = site.relays.map(({ publicUrl }) => `?relay=${encodeURIComponent(publicUrl)}`);
    expect([await statusWith(own), await statusWith(other), await statusWith('')]).toEqual([200, 404, 400]);
  });

  test("a session is no LiveKit token, and LiveKit's tokens are no sessions", async () => {
    const { alice, livekit } = site.stack;
    const [seat, token] = [await site.stack.admit(alice), await sessionOf(alice)];
    expect(outcome(await asBearer(seat.token, 'GET', '/rooms'))).toBe('401 auth_invalid');
    for (const url of [seat.url, livekit.url]) expect(await signalStatus({ url, token }, { bearer: true })).toBe(401);
    expect(outcome(await asBearer(token, 'POST', '/webhook', {}))).toBe('401 auth_invalid');
  });

  test('a client signs once, for requests made together, after a reload and after a restart', async () => {
    const { bob, room } = site.stack;
    const session = storeWith();
    const first = countingClient(bob, { session });
    await Promise.all([first.client.rooms(), first.client.room(room.address), first.client.token(room.request)]);
    await operator().restart();
    await operator().waitUntilReady();
    const reloaded = countingClient(bob, { session });
    expect((await reloaded.client.token(room.request)).role).toBe('speaker');
    expect([first.signed, reloaded.signed]).toEqual([['/session'], []]);
    expect(operator().output).not.toContain(session.load().token.slice(-64));
  });

  test.each([
    ['is void', async () => ({ token: 'usher_void', expires_at: now() + 3600 })],
    ['is about to end', async () => ({ token: await sessionOf(site.stack.bob), expires_at: now() + 5 })],
    ['is not one at all', async () => ({ token: 'é\n', expires_at: now() + 3600 })],
  ])('a client renews a session that %s', async (_how, stored) => {
    const session = storeWith(await stored());
    const { client, signed } = countingClient(site.stack.bob, { session });
    for (const _ of [1, 2]) expect((await client.rooms()).rooms).not.toEqual([]);
    expect(signed).toEqual(['/session']);
    expect(session.load().expires_at).toBeGreaterThan(now() + 11 * 3600);
  });

  test('a client signs each request for an operator that has no sessions', async () => {
    const realFetch = fetch;
    const spy = vi.spyOn(globalThis, 'fetch');
    spy.mockImplementation((url, init) => realFetch(String(url).replace(/\/session$/, '/no-such-route'), init));
    onTestFinished(() => spy.mockRestore());
    const { client, signed } = countingClient(site.stack.bob, { session: true });
    for (const _ of [1, 2]) await client.rooms();
    expect(signed).toEqual(['/session', '/rooms', '/rooms']);
  });

  test.each([
    [-120, false],
    [120, true],
    [-7200, true],
    [7200, false],
  ])('a guest whose clock is off by %i s joins (session: %s)', async (shift, session) => {
    const { alice, room } = site.stack;
    const { code } = await clientOf(operator().url, alice).invite({ room: room.address });
    const before = now();
    shiftClock(shift);
    const leads: number[] = [];
    const guest = clientOf(operator().url, newKey(), { session, onClock: (lead) => leads.push(lead) });
    expect(await signalStatus(await guest.token({ room: room.address, invite: code }))).toBe(101);
    expect(Math.abs(guest.now() - before)).toBeLessThan(50);
    expect(Math.abs(leads[0] + shift)).toBeLessThan(50);
  });

  test("so does a group's member, whose errors have no code", async () => {
    const member = newKey();
    const group = site.relay.createGroup({ members: [member] });
    await site.token(member, group);
    shiftClock(-7200);
    const answer = await clientOf(operator().url, member).groupToken({ relay: site.relay.publicUrl, id: group.id });
    expect(answer.role).toBe('speaker');
  });

  test('a page of another origin may read the clock, on a refusal too', async () => {
    const before = now();
    const { status, headers } = await operator().request('/rooms', { headers: { origin: 'https://app.example' } });
    expect([status, headers.get('access-control-allow-origin')]).toEqual([401, '*']);
    expect(headers.get('access-control-expose-headers')).toContain('Usher-Time');
    expect(Number(headers.get('usher-time'))).toBeGreaterThanOrEqual(before);
    expect(Number(headers.get('usher-time'))).toBeLessThanOrEqual(now());
  });

  test('a signer that dates its own events is not asked for ever', async () => {
    let asked = 0;
    const signEvent = (template) => site.stack.bob.sign({ ...template, created_at: now() - 3600 - asked++ });
    const failure = await failureOf(new UsherClient(operator().url, { signEvent }, { session: true }).rooms());
    expect([failure.code, asked]).toEqual(['auth_expired', 1]);
  });
});
