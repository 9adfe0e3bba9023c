// @module-tag long
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { AccessToken } from 'livekit-server-sdk';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { OPENING_GAP_MS } from '../../src/calls/openings.ts';
import { moderate, newRoom, untilState } from '../replicas/support/actions.ts';
import { usePair } from '../replicas/support/pair.ts';
import { outcome } from '../support/http.ts';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { openSignal } from '../support/signal.ts';
import { useStack } from '../support/use-stack.ts';

/** An eviction waits out LiveKit's count, which takes up to 12 s on an idle machine. */
const EVICTION_MS = 45_000;

async function ask({ operator }, token, path = '/rtc') {
  return outcome(await operator.request('/gate', { headers: { 'x-forwarded-uri': `${path}?access_token=${token}` } }));
}

/** No machine is so fast that spaced openings take less than their gaps. */
async function expectSpaced(stacks, token) {
  const start = performance.now();
  expect(await Promise.all(stacks.map((stack) => ask(stack, token)))).toEqual(stacks.map(() => '200'));
  expect(performance.now() - start).toBeGreaterThan((stacks.length - 1) * (OPENING_GAP_MS - 5));
}

/** In front of LiveKit's API, with the two ways in which a race makes LiveKit lose a session. */
async function startForgetfulApi(port) {
  const lost = new Map();
  async function forward(request: IncomingMessage, response: ServerResponse) {
    const body = await text(request);
    const reply = (status, json) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(json));
    const fault = lost.get(JSON.parse(body).identity);
    if (fault) return fault === 'unlisted' ? reply(404, { code: 'not_found' }) : reply(503, { code: 'unavailable' });
    const headers = { authorization: request.headers.authorization, 'content-type': 'application/json' };
    const answer = await fetch(`http://127.0.0.1:${port}${request.url}`, { method: 'POST', headers, body });
    const json = await answer.json();
    json.participants &&= json.participants.filter(({ identity }) => lost.get(identity) !== 'unlisted');
    reply(answer.status, json);
  }
  // Either end may be killed in the middle of a request.
  const server = createServer((request, response) => forward(request, response).catch(() => response.destroy()));
  server.on('upgrade', ({ url, headers }, socket) => {
    // A new session under an identity is one that the API can reach.
    lost.delete(JSON.parse(Buffer.from(headers.authorization.split('.')[1], 'base64url').toString()).sub);
    const upstream = connect(port, '127.0.0.1');
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    upstream.write(`GET ${url} HTTP/1.1\r\n${lines.join('')}\r\n`);
    socket.on('error', () => upstream.destroy()).pipe(upstream);
    upstream.on('error', () => socket.destroy()).pipe(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { lost, server, url: `ws://127.0.0.1:${server.address().port}` };
}

describeWith(['livekit', 'caddy'], 'the sessions of one identity', () => {
  const stack = useStack({ gate: true, start: false, env: { REAPER_INTERVAL: '2' } });
  let api: Awaited<ReturnType<typeof startForgetfulApi>>;
  beforeAll(async () => {
    api = await startForgetfulApi(stack.livekit.port);
    stack.operator.env.LIVEKIT_URL = api.url;
    await stack.operator.start();
    await stack.operator.waitUntilReady();
  });
  afterAll(async () => {
    await stack.operator.kill();
    api?.server.close();
  });

  test('are opened one at a time', async () => {
    await expectSpaced([stack, stack, stack], (await stack.admit(stack.bob)).token);
  });

  test('do not wait in line to be validated', async () => {
    const { token } = await stack.admit(stack.bob);
    const answers = await Promise.all(Array.from({ length: 12 }, () => ask(stack, token, '/rtc/v1/validate')));
    expect(new Set(answers)).toEqual(new Set(['200']));
  });

  test('are evicted when LiveKit has lost them, and only if they must not stay', async () => {
    const [unlisted, unreachable, demoted, bystander] = [newKey(), newKey(), newKey(), newKey()];
    await stack.community.setMembers([stack.alice, stack.bob, unlisted, unreachable, demoted, bystander]);
    const room = await newRoom(stack);
    const sessions = [];
    for (const key of [unlisted, unreachable, demoted, bystander]) {
      sessions.push(await stack.join(key, room));
      api.lost.set(key.pubkey, key === unreachable ? 'unreachable' : 'unlisted');
    }
    await moderate(stack, room, 'ban', unlisted);
    await moderate(stack, room, 'demote', demoted);
    await stack.community.setMembers([stack.alice, stack.bob, unlisted, demoted, bystander]);

    for (const session of sessions.slice(0, 3))
      expect(await session.waitForDisconnect(EVICTION_MS)).toBe('DUPLICATE_IDENTITY');
    await expect.poll(() => stack.livekit.identities(room.address)).toEqual([bystander.pubkey]);
  });

  test('are evicted though LiveKit lost them before the operator started', async () => {
    const room = await newRoom(stack);
    const bob = await stack.join(stack.bob, room);
    await stack.operator.stop();
    api.lost.set(stack.bob.pubkey, 'unlisted');
    await stack.operator.start();
    await stack.operator.waitUntilReady();
    await moderate(stack, room, 'ban', stack.bob);
    expect(await bob.waitForDisconnect(EVICTION_MS)).toBe('DUPLICATE_IDENTITY');
  });

  async function tokenOf(kind, identity, room, grant = {}) {
    const token = new AccessToken(stack.livekit.apiKey, stack.livekit.apiSecret, { identity });
    token.kind = kind;
    token.addGrant({ roomJoin: true, room: (await stack.livekit.findRoom(room.address)).name, ...grant });
    return token.toJwt();
  }

  test('a feed gets at the gate what it would get in the call', async () => {
    const room = await newRoom(stack);
    const feed = await tokenOf('ingress', `${stack.bob.pubkey}-obs`, room);
    const phone = await tokenOf('sip', 'sip_+15550100', room);
    expect([await ask(stack, feed), await ask(stack, phone)]).toEqual(['200', '200']);
    const session = await openSignal({ url: stack.gate.wsUrl, token: phone });

    await moderate(stack, room, 'ban', stack.bob);
    await moderate(stack, room, 'ban', { pubkey: 'sip_+15550100' });
    await session.waitForDisconnect();
    expect([await ask(stack, feed), await ask(stack, phone)]).toEqual(['403 banned', '403 banned']);
    expect(await ask(stack, await tokenOf('ingress', `${stack.stranger.pubkey}-obs`, room))).toBe('403 not_a_member');
    expect(await ask(stack, await tokenOf('egress', 'EG_1', room, { hidden: true, recorder: true }))).toBe('200');
    // LiveKit takes this one for a person.
    expect(await ask(stack, await tokenOf('unheard-of', 'someone', room))).toBe('403 not_a_member');
  });
});

describeWith(['livekit', 'redis-server'], 'the gates of two replicas', () => {
  const pair = usePair();

  test('take turns', async () => {
    await expectSpaced([pair.a, pair.b], (await pair.a.admit(pair.a.bob)).token);
    await expectSpaced([pair.a, pair.b, pair.a, pair.b], (await pair.a.admit(pair.a.carol)).token);
  });

  test("keep to a moderator's word when cut off, and let those in a call reconnect", async () => {
    const { a, b, link } = pair;
    const [locked, ended] = [await newRoom(a), await newRoom(a)];
    const [denied, late] = [await a.admit(a.bob, locked), await a.admit(a.bob, ended)];
    const staying = await a.admit(a.carol);
    await a.join(a.carol);
    await locked.update({ status: 'private' });
    await expect.poll(() => a.outcome(a.bob, locked)).toBe('403 in_lobby');
    await moderate(a, locked, 'deny', a.bob);
    await moderate(a, ended, 'end');
    const answers = () => Promise.all([denied, late, staying].map(({ token }) => ask(b, token)));
    await expect.poll(answers).toEqual(['403 denied', '403 room_not_open', '200']);

    link.isCut = true;
    await untilState('unavailable', b);
    expect(await answers()).toEqual(['403 denied', '403 room_not_open', '200']);
  });
});
