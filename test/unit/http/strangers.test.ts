import { createHash } from 'node:crypto';
import Fastify from 'fastify';
import { AccessToken } from 'livekit-server-sdk';
import { pino } from 'pino';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readGateRequest } from '../../../src/calls/routes/gate-request.ts';
import { livekitRoutes } from '../../../src/calls/routes/livekit.ts';
import { memberFinder } from '../../../src/catalog/strangers.ts';
import { closeRoutes } from '../../../src/http/access.ts';
import { Authenticator } from '../../../src/http/authenticator.ts';
import { errorHandler } from '../../../src/http/errors.ts';
import { isHeavyJson } from '../../../src/nostr/json-weight.ts';
import { JoinTokens } from '../../../src/sfu/tokens.ts';
import { openState } from '../../../src/state/open.ts';
import { StrangersHeaders } from '../../../src/state/replay-guard.ts';
import { authEvent, authHeader } from '../../support/http.ts';
import { newKey, newKeys, now } from '../../support/keys.ts';
import { tempDir } from '../../support/temp.ts';
import { OPERATOR_URL, Scene, settingsWith } from '../world.ts';

const log = pino({ level: 'silent' });

function newApp() {
  const app = Fastify();
  app.setErrorHandler(errorHandler(log));
  onTestFinished(() => app.close());
  return app;
}

/** One route behind the authenticator. Every request comes from the same address. */
async function site(env, strangersHeaders = undefined) {
  const other = newKey();
  const scene = Scene.open({}, [other]);
  const settings = settingsWith({ DATA_DIR: tempDir('state'), ...env });
  const state = await openState(settings, log);
  onTestFinished(() => state.close());
  const auth = new Authenticator(settings, state, memberFinder(scene.catalog), strangersHeaders);
  const app = newApp();
  closeRoutes(app, auth);
  app.get('/who', { config: { access: { budget: 'token' } } }, () => ({}));
  const header = (key) => authHeader(authEvent(key, 'GET', `${OPERATOR_URL}/who`));
  async function send(...headers) {
    const outcomes = [];
    for (const authorization of headers)
      outcomes.push((await app.inject({ url: '/who', headers: { authorization } })).json().error ?? 'ok');
    return outcomes;
  }
  return { scene, other, header, send, session: (key) => `Bearer ${auth.sessions.issue(key.pubkey, now()).token}` };
}

describe("an address's requests", () => {
  test('are counted apart for members, by signature or session, and limited for them too', async () => {
    const { scene, other, header, send, session } = await site({ RATE_LIMIT_IP: '2' });
    expect(await send(...newKeys(3).map(header), session(newKey()))).toEqual([
      'ok',
      'ok',
      'rate_limited',
      'rate_limited',
    ]);
    expect(await send(header(scene.member), session(scene.author), header(other))).toEqual([
      'ok',
      'ok',
      'rate_limited',
    ]);
  });

  test("count as a stranger's if they forge or replay a member's", async () => {
    const { scene, header, send } = await site({ RATE_LIMIT_IP: '2', RATE_LIMIT_KEY: '2' });
    const forger = Object.assign(newKey(), { pubkey: scene.member.pubkey });
    const real = header(scene.member);
    expect(await send(real, real, header(forger), real, header(forger), 'junk')).toEqual([
      'ok',
      'auth_replayed',
      'auth_invalid',
      ...Array(3).fill('rate_limited'),
    ]);
    expect(await send(header(scene.member))).toEqual(['ok']);
  });

  test("count as a stranger's as soon as their sender is removed", async () => {
    const { scene, header, send } = await site({ RATE_LIMIT_IP: '2' });
    await send(header(scene.member), ...newKeys(2).map(header));
    scene.list([scene.author]);
    expect(await send(header(scene.member), header(scene.author))).toEqual(['rate_limited', 'ok']);
  });
});

test('strangers who have filled their share of the replay guard stop no member, and nothing can be replayed', async () => {
  const { scene, header, send } = await site({}, new StrangersHeaders(2));
  const [first, second, third] = newKeys(3).map(header);
  const members = header(scene.member);
  expect(await send(first, first, second, third, first)).toEqual([
    'ok',
    'auth_replayed',
    'ok',
    'rate_limited',
    'rate_limited',
  ]);
  expect(await send(members, members)).toEqual(['ok', 'auth_replayed']);
});

test('their share is free again once those signatures have expired', () => {
  const headers = new StrangersHeaders(2);
  headers.add(120);
  headers.add(180);
  expect([120, 121].map((time) => headers.isFull(time))).toEqual([true, false]);
});

describe('JSON that is costly to parse', () => {
  test.each([
    ['nested arrays', '['.repeat(6000), true],
    ['many arrays', JSON.stringify(Array(3000).fill([])), true],
    ['many fields', JSON.stringify({ ...Array(1000).fill(0) }), true],
    ['arrays after an escaped backslash', `["\\\\",${'['.repeat(6000)}`, true],
    ['brackets in a string', JSON.stringify({ name: `"${'[{:'.repeat(3000)}` }), false],
    ['500 keys', JSON.stringify({ pubkeys: Array(500).fill('a'.repeat(64)) }), false],
  ])('%s', (_name, text, isHeavy) => expect(isHeavyJson(text)).toBe(isHeavy));

  test('is refused in a header, though its signature is good', async () => {
    const { scene, send } = await site({});
    const padded = (count) =>
      authHeader({ ...authEvent(scene.member, 'GET', `${OPERATOR_URL}/who`), extra: Array(count).fill([]) });
    expect(await send(padded(400), padded(600))).toEqual(['ok', 'auth_invalid']);
  });
});

test("a webhook's body is read only for LiveKit's own signature, which a guest's token is not", async () => {
  const settings = settingsWith();
  const app = newApp();
  let bodiesRead = 0;
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, ++bodiesRead && body));
  livekitRoutes(app, { settings, tokens: new JoinTokens(settings), metrics: { webhooks: { inc() {} } } });
  const payload = '{"event":"egress_ended"}';
  const token = (sha256) =>
    Object.assign(new AccessToken(settings.livekitApiKey, settings.livekitApiSecret), { sha256 }).toJwt();
  const post = async (authorization) => {
    const headers = { authorization, 'content-type': 'application/webhook+json' };
    return [(await app.inject({ method: 'POST', url: '/webhook', headers, payload })).statusCode, bodiesRead];
  };
  for (const signature of ['', 'junk', await token(undefined)]) expect(await post(signature)).toEqual([401, 0]);
  expect(await post(await token(createHash('sha256').update(payload).digest('base64')))).toEqual([200, 1]);
  expect(await post(await token('of another body'))).toEqual([401, 2]);
});

test('the gate remembers no long identity', () => {
  const read = (bytes) => readGateRequest({ url: `/gate?access_token=t&publish=${'x'.repeat(bytes)}`, rawHeaders: [] });
  expect(read(256).publish).toBe('x'.repeat(256));
  expect(() => read(257)).toThrow('"publish" is over 256 bytes');
});
