import { randomBytes } from 'node:crypto';
import { AccessToken } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { outcome, request } from '../../support/http.ts';
import { newKey } from '../../support/keys.ts';
import { joinCall } from '../../support/participant.ts';
import type { Service } from '../../support/service.ts';
import { openSignal, signalStatus } from '../../support/signal.ts';
import { until } from '../../support/wait.ts';
import type { Production } from './production.ts';
import { rawRequest } from './raw-request.ts';
import { signallingSuite } from './signalling-suite.ts';

/** Ways to write `path` so that it looks as if it were below `open`, or like nothing that a deny-list names. */
function spellings(path: string, open: string[]) {
  const encoded = path.replace(/[a-z]/g, (letter) => `%${letter.charCodeAt(0).toString(16)}`);
  const climbs = ['/..', '/%2e%2e', '/.%2E', '%2f..', '/..;', '\\..'];
  return [
    ...[path, `${path}/`, `/${path}`, `/.${path}`, path.toUpperCase(), encoded, `${path};x`, `${path}#/token`],
    ...open.flatMap((prefix) => [
      ...climbs.map((climb) => prefix + climb.repeat(prefix.split('/').length - 1) + path),
      path + '/..'.repeat(path.split('/').length - 1) + prefix,
      `${path}?${prefix}`,
    ]),
  ];
}

/** What any proxy in front of the stack must do. */
export function proxySuite(running: () => { stack: Production; proxy: Service }) {
  signallingSuite(running);

  test('two members join a call, and one hears the other', async () => {
    const { stack } = running();
    const alice = await joinCall(await stack.admit(stack.alice));
    const bob = await joinCall(await stack.admit(stack.bob));
    await alice.speak();
    expect(await bob.hear(stack.alice.pubkey)).toBe(true);
    await Promise.all([alice.leave(), bob.leave()]);
  });

  test('every route in the API description reaches the operator, but for the private ones', async () => {
    const { stack } = running();
    const { paths } = (await request(`${stack.url}/openapi.json`)).body;
    const routes = Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => [method.toUpperCase(), path.replace(/\{.*?\}/g, 'x')]),
    );
    const open = routes.filter(([, path]) => !['/metrics', '/gate', '/webhook'].includes(path));
    expect(open.length).toBeGreaterThan(10);
    for (const [method, path] of [
      ...open,
      ['OPTIONS', '/token'],
      ['GET', '/'],
      ['GET', '/join/x'],
      ['GET', '/JOIN/X'],
      ['GET', '/assets/x'],
      ['GET', '/recordings/x.mp4?signed=x'],
    ]) {
      const init = { method, headers: { origin: 'https://app.example', 'access-control-request-method': 'POST' } };
      const [proxied, direct] = [await request(stack.url + path, init), await stack.operator.request(path, init)];
      expect([proxied.status, proxied.text], `${method} ${path}`).toEqual([direct.status, direct.text]);
    }
  });

  test.each(['a/b', '../metrics', '/../x', 'a//b', '50% ?#&+;\\', '{env.DOMAIN}', 'зал 🎥'])(
    'a room whose name is %s can be asked for by its address',
    async (d) => {
      const { stack } = running();
      const room = await stack.community.addRoom(stack.alice, { d });
      await stack.admit(stack.alice, room);
      const answer = await stack.signed(stack.alice, 'GET', `/rooms/${encodeURIComponent(room.address)}`);
      expect(answer.body?.room).toBe(room.address);
    },
  );

  test.each([
    ['GET', '/metrics'],
    ['GET', '/gate'],
    ['POST', '/webhook'],
  ])('%s %s cannot be reached, however it is spelled', async (method, path) => {
    const { stack, proxy } = running();
    const direct = await rawRequest({ port: stack.operator.port, method, path });
    expect(direct.status).not.toBe(404);
    for (const spelling of spellings(path, ['/token', '/rooms', '/assets', '/.well-known/nip29/livekit'])) {
      const answer = await rawRequest({ port: proxy.port, method, path: spelling });
      // Some spellings are, to the operator too, no more than an odd name for a room or a group.
      expect([400, 401, 404, 405], spelling).toContain(answer.status);
      expect(answer.text, spelling).not.toBe(direct.text);
    }
  });

  test.each([
    ['POST', '/twirp/livekit.RoomService/ListRooms'],
    ['POST', '/whip/v1'],
    ['GET', '/agent'],
    ['GET', '/debug/rooms'],
  ])("LiveKit's %s %s cannot be reached, even with a token that the gate passes", async (method, path) => {
    const { stack, proxy } = running();
    const { LIVEKIT_API_KEY, LIVEKIT_API_SECRET } = stack.operator.env;
    const admin = new AccessToken(LIVEKIT_API_KEY, LIVEKIT_API_SECRET, { identity: 'admin' });
    admin.addGrant({ roomJoin: true, room: 'not-ours', roomList: true, roomCreate: true });
    const headers = { authorization: `Bearer ${await admin.toJwt()}`, 'content-type': 'application/json' };
    const send = (path: string, as = method) =>
      rawRequest({ port: proxy.port, method: as, path, headers }, as === 'POST' ? '{}' : undefined);

    // LiveKit's own answers, its 404 too, are plain text or Twirp's JSON, and vary by origin.
    const isLiveKits = (answer) => /origin/i.test(answer.headers.vary ?? '') && !answer.text.includes('"error"');
    expect(await send('/livekit/rtc/validate', 'GET')).toSatisfy(isLiveKits);
    for (const spelling of [path, ...spellings(path, ['/rtc', '/rtc/v1']).map((tail) => `/livekit${tail}`)]) {
      const answer = await send(spelling);
      expect([400, 404], spelling).toContain(answer.status);
      expect(answer, spelling).not.toSatisfy(isLiveKits);
    }
  });

  test('a removed member is stopped at the gate, and a page on another origin can read why', async () => {
    const { stack } = running();
    const carol = newKey();
    await stack.community.setMembers([stack.alice, stack.bob, carol]);
    const admission = await until('a token', () => stack.admit(carol));
    const session = await openSignal(admission);
    await stack.community.setMembers([stack.alice, stack.bob]);
    await session.waitForDisconnect();

    expect(await signalStatus(admission)).toBe(403);
    expect(await signalStatus(admission, { bearer: true })).toBe(403);
    const { token: bobs } = await stack.admit(stack.bob);
    const headers = { origin: 'https://app.example', 'x-forwarded-uri': `/rtc?access_token=${bobs}` };
    for (const path of ['/rtc/validate', '/rtc/v1/validate']) {
      const answer = await request(`${stack.url}/livekit${path}?access_token=${admission.token}`, { headers });
      expect(outcome(answer)).toBe('403 not_a_member');
      expect(['*', headers.origin]).toContain(answer.headers.get('access-control-allow-origin'));
    }
  });

  test('a join request and cookies longer than the operator accepts do not fail the gate', async () => {
    const { stack } = running();
    const { token } = await stack.admit(stack.bob);
    const long = randomBytes(15_000).toString('base64url');
    for (const query of [`access_token=${token}&join_request=${long}`, `join_request=${long}&access_token=${token}`]) {
      const answer = await request(`${stack.url}/livekit/rtc/validate?${query}`, { headers: { cookie: `c=${long}` } });
      // LiveKit has the last word, and needs the parameter that the gate was spared.
      const direct = await request(`http://127.0.0.1:${stack.livekit.port}/rtc/validate?${query}`);
      expect([answer.status, answer.text]).toEqual([direct.status, direct.text]);
    }
  });
}

/** Stops the operator, sends each kind of request that carries a secret, and returns the refusal of a validate. */
export async function expectShutAndSilentWithoutOperator(stack: Production, proxy: Service) {
  const admission = await stack.admit(stack.bob);
  const ticket = randomBytes(16).toString('hex');
  await stack.operator.stop();
  const [inQuery, asBearer, ...answers] = await Promise.all([
    signalStatus(admission),
    signalStatus(admission, { bearer: true }),
    request(`${stack.url}/livekit/rtc/validate?access_token=${admission.token}`),
    request(`${stack.url}/lobby/${ticket}`, { headers: { referer: `${stack.url}/?${ticket}` } }),
    request(`${stack.url}/recordings/x.mp4?signed=${ticket}`),
    request(`${stack.url}/JOIN/X%23KEY%3D${ticket}`),
    stack.signed(stack.bob, 'POST', '/token', stack.room.request),
  ]).finally(() => stack.operator.start());

  expect([inQuery, asBearer, ...answers.map(({ status }) => status)]).toEqual(Array(7).fill(502));
  expect(proxy.output).not.toContain(ticket);
  expect(proxy.output).not.toContain('eyJ');
  return answers[0];
}
