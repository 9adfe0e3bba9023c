import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { buildApp } from '../../../src/operator/app.ts';
import { Operator } from '../../../src/operator/operator.ts';
import { GROUP_ROUTES } from '../../../src/protocol/names.ts';
import { openState } from '../../../src/state/open.ts';
import { authEvent, authHeader } from '../../support/http.ts';
import { newKey } from '../../support/keys.ts';
import { tempDir } from '../../support/temp.ts';
import { OPERATOR_URL, settingsWith } from '../world.ts';

const OPEN = {
  public: [
    ...['GET /', 'GET /join/*', 'GET /Join/*', 'GET /JOIN/*', 'GET /assets/*', 'GET /openapi.json'],
    ...['GET /live', 'GET /health', 'GET /ready', 'GET /metrics', 'GET /relay', `GET ${GROUP_ROUTES}`],
    'POST /members/sign-in-mail',
  ],
  ticket: ['GET /lobby/:ticket', 'DELETE /lobby/:ticket'],
  link: [
    ...['POST /invites/check', 'POST /member-invites/check'],
    ...['GET /recordings/:file', `GET ${GROUP_ROUTES}/:group/pass/:hash`],
  ],
  passkey: ['POST /members/passkeys/find'],
  cookie: ['POST /members/cookie/find', 'DELETE /members/cookie'],
  livekit: ['GET /gate', 'POST /webhook', `POST ${GROUP_ROUTES}/webhook`],
};

/** The whole app and its routes, around an operator that is never started, and so connects to nothing. */
async function site({ hasFeatures = true } = {}) {
  const env = hasFeatures && { RELAY: 'on', NIP29_RELAYS: 'ws://127.0.0.1:1' };
  const log = pino({ level: 'silent' });
  const settings = settingsWith({ DATA_DIR: tempDir('state'), ...env });
  const operator = new Operator(settings, await openState(settings, log), log);
  const routes = [];
  const listRoutes = ({ fastify }) =>
    fastify.addHook('onRoute', ({ method, url, config }) => {
      for (const one of [method].flat()) routes.push({ method: one, url, access: config?.access });
    });
  subscribe('fastify.initialization', listRoutes);
  const hosting = { ...operator.parts, loaded: { hosted: hasFeatures ? { lastUsed: { note() {} } } : undefined } };
  const app = await buildApp(hosting).finally(() => unsubscribe('fastify.initialization', listRoutes));
  onTestFinished(() => app.close().then(() => operator.stop()));
  const send = ({ method, url }, headers = {}) => app.inject({ method, url: url.replace(/:\w+/g, 'x'), headers });
  return { app, operator, routes, send };
}

const isOpen = ({ access }) => typeof access === 'string';
const nameOf = ({ method, url }) => `${method} ${url}`;

test.each(['GET', 'POST'])('a %s route that declares nothing is closed, and is described so', async (method) => {
  const { app, send } = await site();
  const route = { method, url: '/new' };
  app.route({ ...route, handler: ({ signer }) => signer.pubkey });
  const key = newKey();
  const authorization = authHeader(authEvent(key, method, `${OPERATOR_URL}/new`));

  const unsigned = await send(route);
  expect([unsigned.statusCode, unsigned.json().error]).toEqual([401, 'auth_missing']);
  const { body, headers } = await send(route, { authorization });
  expect([body, headers['cache-control']]).toEqual([key.pubkey, 'no-store']);
  expect(app.swagger().paths['/new'][method.toLowerCase()].security).toEqual([{ nip98: [] }, { session: [] }]);
});

test('these routes are open, and no others', async () => {
  const { routes } = await site();
  const open = routes.filter((route) => isOpen(route) && route.method !== 'HEAD');
  const expected = Object.entries(OPEN).flatMap(([access, names]) => names.map((name) => `${name} ${access}`));
  expect(open.map((route) => `${nameOf(route)} ${route.access}`).sort()).toEqual(expected.sort());
});

test('every other route answers 401, and just those are described as needing a signature', async () => {
  const { app, routes, send } = await site();
  const closed = routes.filter((route) => !isOpen(route) && route.method !== 'OPTIONS');
  for (const route of closed) {
    const { statusCode, headers } = await send(route);
    expect([statusCode, headers['www-authenticate']], nameOf(route)).toEqual([401, 'Nostr']);
  }
  const described = Object.entries(app.swagger().paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { security }]) =>
      security?.length ? `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ':$1')}` : [],
    ),
  );
  expect(described).toContain('POST /token');
  expect(described.sort()).toEqual(closed.flatMap((route) => (route.method === 'HEAD' ? [] : nameOf(route))).sort());
});

test('a preflight, a route that is not there and a feature that is off need no signature', async () => {
  const { routes, send } = await site({ hasFeatures: false });
  expect((await send({ method: 'OPTIONS', url: '/token' })).statusCode).toBe(204);
  const off = routes.filter(({ url }) => url.startsWith('/member') || url.startsWith(`${GROUP_ROUTES}/:group`));
  expect(off.length).toBeGreaterThan(10);
  for (const route of [{ method: 'GET', url: '/nowhere' }, ...off]) {
    expect((await send(route)).statusCode, nameOf(route)).toBe(404);
  }
});

test('a token request is counted once, from when its body has been taken', async () => {
  const { app, operator, send } = await site();
  await send({ method: 'POST', url: '/token' });
  await send({ method: 'GET', url: `${GROUP_ROUTES}/chess` }, { authorization: 'Nostr !' });
  await app.inject({ method: 'POST', url: '/token', payload: 'x'.repeat(20_000) });
  const { values } = await operator.parts.metrics.tokens.get();
  expect(values.map(({ labels, value }) => `${labels.outcome} ${value}`)).toEqual(['auth_missing 1', 'auth_invalid 1']);
});
