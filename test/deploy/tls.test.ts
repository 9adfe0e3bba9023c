// @module-tag long
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect as connectHttp2 } from 'node:http2';
import { request as httpsRequest } from 'node:https';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { connect as connectTls } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { findComponent } from '../support/components/find.mjs';
import { describeWith } from '../support/needs.ts';
import { openSignal } from '../support/signal.ts';
import { until } from '../support/wait.ts';
import { WITH_TURN_TLS } from './support/compose.ts';
import { DOMAIN, type Production, prepareProduction } from './support/production.ts';
import { rawRequest } from './support/raw-request.ts';
import { expectNoBodyOverHttp2 } from './support/signalling-suite.ts';

const TURN_DOMAIN = 'turn.usher.test';
const TURN_OVERRIDE = { COMPOSE_FILE: WITH_TURN_TLS, TURN_DOMAIN };

const caddy = findComponent('caddy');
const hasLayer4 = caddy && execFileSync(caddy, ['list-modules']).includes('caddy.listeners.layer4');

async function upstreamsWith(env = {}) {
  const stack = await prepareProduction({ tls: true, env });
  onTestFinished(() => stack.stop());
  await stack.startUpstreams();
  return stack;
}

function trusting(stack: Production, servername: string) {
  const ca = readFileSync(join(stack.caddyHome, 'caddy/pki/authorities/local/root.crt'));
  return { host: '127.0.0.1', port: stack.caddy.port, servername, ca };
}

function fetchOverTls(stack: Production, path: string) {
  return until('a certificate', () => {
    return rawRequest({ ...trusting(stack, DOMAIN), path, headers: { host: DOMAIN } }, undefined, httpsRequest);
  });
}

/** Sends a STUN binding request, and tells whether its success came back. */
async function answersStun(socket: Socket) {
  const transaction = randomBytes(12);
  socket.write(Buffer.concat([Buffer.from('000100002112a442', 'hex'), transaction]));
  const [answer] = await once(socket, 'data').finally(() => socket.destroy());
  return answer.readUInt16BE(0) === 0x0101 && answer.subarray(8, 20).equals(transaction);
}

describeWith(['livekit', 'caddy', 'docker-compose'], 'TLS', () => {
  test('Caddy serves the name that usher init was given, and refuses a body over HTTP/2', async () => {
    const stack = await upstreamsWith();
    await stack.caddy.start();
    const answer = await fetchOverTls(stack, '/ready');
    expect(answer).toMatchObject({ status: 200, headers: { 'strict-transport-security': 'max-age=31536000' } });
    expect(answer.headers).not.toHaveProperty('alt-svc');
    const { url, token } = (await stack.operator.token(stack.alice, stack.room.request)).body;
    expect(url).toBe(`wss://${DOMAIN}/livekit`);
    const client = connectHttp2(`https://127.0.0.1:${stack.caddy.port}`, trusting(stack, DOMAIN));
    await expectNoBodyOverHttp2(client, DOMAIN, token);
  });

  test('with the TURN override, LiveKit sends clients to port 443 and listens where Caddy forwards', async () => {
    const stack = await upstreamsWith(TURN_OVERRIDE);
    const { token } = (await stack.operator.token(stack.alice, stack.room.request)).body;
    const session = await openSignal({ url: stack.operator.env.LIVEKIT_URL, token });
    session.close();
    expect(session.join.iceServers[0].urls).toContain(`turns:${TURN_DOMAIN}:443?transport=tcp`);

    const [, port] = /proxy turn\.internal:(\d+)/.exec(stack.services.caddy.environment.EXTRA_SERVER_OPTIONS);
    expect(await answersStun(connect(stack.ports[port], '127.0.0.1'))).toBe(true);
  });

  test.runIf(hasLayer4)('a Caddy with the layer-4 module serves TURN and HTTPS on one port', async () => {
    const stack = await upstreamsWith(TURN_OVERRIDE);
    await stack.caddy.start();
    expect((await fetchOverTls(stack, '/ready')).status).toBe(200);
    expect(await until('a certificate', () => answersStun(connectTls(trusting(stack, TURN_DOMAIN))))).toBe(true);
  });
});
