// @module-tag long
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { checkClientAddress } from '../../src/cli/doctor/addresses.ts';
import { type Caddy, startCaddy } from '../support/caddy.ts';
import { type LiveKit, startLiveKit } from '../support/livekit.ts';
import { describeWith } from '../support/needs.ts';
import { startOperator, usher } from '../support/operator.ts';
import { freePort } from '../support/ports.ts';
import { useStack } from '../support/use-stack.ts';
import { doctor } from './support.ts';

const SHIFTED_CLOCK = new URL('shifted-clock.mjs', import.meta.url).href;

/** One mistake under each path. */
function mistakenProxy(ports: { port: number; operator: number; livekit: number; other: number; closed: number }) {
  const gate = (port = ports.operator, lines = '') => `forward_auth 127.0.0.1:${port} {
    uri /gate?
    header_up -Upgrade
    header_up -Connection
    ${lines}
  }`;
  const livekit = `reverse_proxy 127.0.0.1:${ports.livekit}`;
  const routes = {
    'no-gate': livekit,
    'gate-down': `${gate(ports.closed)}\n${livekit}`,
    'gate-blind': `${gate(ports.operator, 'header_up -X-Forwarded-Uri')}\n${livekit}`,
    'other-livekit': `${gate()}\nreverse_proxy 127.0.0.1:${ports.other}`,
    'no-upgrade': `${gate()}\n${livekit} {\nheader_up -Upgrade\n}`,
    twirp: `${gate()}\n${livekit}`,
    whip: `${gate()}\n${livekit}`,
  };
  const signalling = Object.entries(routes).map(
    ([name, handlers]) => `route /${name}/rtc* {\nuri strip_prefix /${name}\n${handlers}\n}`,
  );
  return `http://127.0.0.1:${ports.port} {
    ${signalling.join('\n')}
    route /unstripped/* {\n${gate()}\n${livekit}\n}
    route /twirp/twirp/* {\nuri strip_prefix /twirp\n${livekit}\n}
    route /whip/whip/* {\nuri strip_prefix /whip\n${livekit}\n}
    route /operator/* {\nuri strip_prefix /operator\nreverse_proxy 127.0.0.1:{$EXPOSED_PORT}\n}
    respond 404
  }`;
}

describeWith(['livekit', 'caddy'], 'doctor, on LiveKit, the proxy and the operator', () => {
  const stack = useStack({ gate: true });
  const check = (env = {}) => doctor({ ...stack.operator.env, ...env });
  let proxy: Caddy;
  /** It has the same key, and auto_create on. */
  let other: LiveKit;
  let closed: number;
  let exposedPort: number;

  beforeAll(async () => {
    const { apiKey, apiSecret } = stack.livekit;
    other = await startLiveKit({ apiKey, apiSecret, config: { room: { auto_create: true } } });
    [closed, exposedPort] = [await freePort(), await freePort()];
    const port = await freePort();
    const ports = { port, closed, operator: stack.operator.port, livekit: stack.livekit.port, other: await freePort() };
    await startLiveKit({ apiKey, apiSecret, port: ports.other });
    proxy = await startCaddy({ caddyfile: mistakenProxy(ports), port, env: { EXPOSED_PORT: String(exposedPort) } });
  });

  it('passes a sound deployment, and leaves no room or session behind', async () => {
    const { failed, skipped, passed, text } = await check();
    expect([failed, skipped]).toEqual([[], []]);
    const names = `settings state livekit livekit_clock livekit_key auto_create operator_url operator_ready client_token
      client_websocket gate livekit_hidden relay definition livekit_tag lists members rooms`;
    expect(passed).toEqual(expect.arrayContaining(names.split(/\s+/)));
    expect(text('members')).toContain('3 members');
    expect(await stack.livekit.api.listRooms()).toHaveLength(1);
    expect(await stack.livekit.identities(stack.room.address)).toEqual([]);
  });

  it('prints a cure under each failure, for people', async () => {
    const env = { ...stack.operator.env, LIVEKIT_CLIENT_URL: `${proxy.wsUrl}/no-gate` };
    const { code, stdout } = await usher(['doctor'], { env });
    expect(code).toBe(1);
    expect(stdout).toMatch(/^FAIL {2}No gate is in front of LiveKit.*\n {6}-> Have the proxy ask/m);
    expect(stdout).toMatch(/\n1 failure, \d warnings?\.\n$/);
  });

  it('lists bad settings by name, without the secret', async () => {
    const { failed, text, stdout } = await check({ AUTHORIZED_COMMUNITIES: stack.bob.nsec, TOKEN_TTL: 'x' });
    expect(failed).toEqual(['settings']);
    expect(text('settings')).toMatch(/^AUTHORIZED_COMMUNITIES .*\nTOKEN_TTL /);
    expect(stdout).not.toContain(stack.bob.nsec);
  });

  it('names the signature backend, as the server does', async () => {
    const { signatures } = stack.operator.logs.find(({ msg }) => msg === 'listening');
    expect((await check()).text('signatures')).toMatch(signatures === 'wasm' ? /in WebAssembly/ : /with libsecp256k1/);
    expect((await check({ USHER_FORCE_WASM: '1' })).text('signatures')).toContain('in WebAssembly');
  });

  it.each([
    ['down', () => `ws://127.0.0.1:${closed}`, 'livekit', /connection refused/],
    ['given TLS that it lacks', () => stack.livekit.url.replace('ws', 'wss'), 'livekit', /TLS handshake/],
    ['the public proxy', () => stack.gate.wsUrl, 'livekit', /API is not at/],
    ['given with a path', () => `${stack.livekit.url}/livekit`, 'livekit_path', /path \/livekit/],
  ])('finds a LIVEKIT_URL that is %s', async (_, url, name, cause) => {
    const { failed, text } = await check({ LIVEKIT_URL: url() });
    expect(failed).toEqual([name]);
    expect(text(name)).toMatch(cause);
  });

  it.each([{ LIVEKIT_API_KEY: 'other' }, { LIVEKIT_API_SECRET: 'x'.repeat(40) }])('finds %o', async (env) => {
    expect((await check(env)).failed).toContain('livekit_key');
  });

  it.each([
    [300, /(299|30\d) seconds behind/],
    [-3600, /seconds ahead of/],
  ])("finds a clock that is %i seconds off LiveKit's, and does not blame the key", async (shift, cause) => {
    const { failed, text } = await check({ NODE_OPTIONS: `--import=${SHIFTED_CLOCK}`, CLOCK_SHIFT: String(shift) });
    expect(failed).toContain('livekit_clock');
    expect(failed).not.toContain('livekit_key');
    expect(text('livekit_clock')).toMatch(cause);
  });

  it('finds auto_create on, and rooms that LiveKit lacks, without making one', async () => {
    const { failed, skipped } = await check({ LIVEKIT_URL: other.url, LIVEKIT_CLIENT_URL: other.url });
    expect([failed, skipped]).toEqual([['auto_create', 'rooms'], ['client_websocket']]);
    expect(await other.api.listRooms()).toEqual([]);
  });

  it.each([
    ['no-gate', 'gate', /No gate/],
    ['gate-down', 'client_token', /HTTP 502/],
    ['gate-blind', 'client_token', /X-Forwarded-Uri/],
    ['other-livekit', 'client_token', /another LiveKit/],
    ['unstripped', 'client_token', /less LIVEKIT_CLIENT_URL's path/],
    ['wrong-prefix', 'client_token', /HTTP 404/],
    ['no-upgrade', 'client_websocket', /Upgrade/],
    ['twirp', 'livekit_hidden', /\/twirp\/twirp/],
    ['whip', 'livekit_hidden', /\/whip\/whip/],
  ])('finds the proxy mistake %s', async (path, name, cause) => {
    const { failed, text } = await check({ LIVEKIT_CLIENT_URL: `${proxy.wsUrl}/${path}` });
    expect(failed).toEqual([name]);
    expect(text(name)).toMatch(cause);
  });

  it('finds a LIVEKIT_CLIENT_URL that is down', async () => {
    expect((await check({ LIVEKIT_CLIENT_URL: `ws://127.0.0.1:${closed}` })).failed).toEqual(['client_token']);
  });

  it('only warns of a missing gate where clients reach LiveKit directly on this machine', async () => {
    const { failed, warned } = await check({ LIVEKIT_CLIENT_URL: undefined });
    expect(failed).toEqual([]);
    expect(warned).toEqual(expect.arrayContaining(['gate', 'livekit_hidden']));
  });

  it.each([
    [
      'is not proxied',
      () => ({ OPERATOR_URL: proxy.url }),
      /HTTP 404, and not from Usher. The operator itself answers/,
    ],
    [
      'is down',
      () => ({ OPERATOR_URL: `http://127.0.0.1:${closed}`, LISTEN_ADDR: `:${closed}` }),
      /Start the operator/,
    ],
    ['is another deployment', () => ({ LIVEKIT_API_SECRET: 'x'.repeat(40) }), /an Usher with another/],
  ])('finds an OPERATOR_URL that %s', async (_, env, cause) => {
    const { failed, text } = await check(env());
    expect(failed).toContain('operator_url');
    expect(text('operator_url')).toMatch(cause);
  });

  it('finds an operator that is not ready, and its metrics in the open', async () => {
    const { NOSTR_RELAYS, AUTHORIZED_COMMUNITIES } = stack.operator.env;
    const env = { ...stack.livekit.env, NOSTR_RELAYS, AUTHORIZED_COMMUNITIES, OPERATOR_URL: `${proxy.url}/operator` };
    const exposed = await startOperator(env, exposedPort);
    onTestFinished(() => exposed.kill());
    const { failed, text } = await doctor(exposed.env);
    expect(failed).toEqual(['operator_ready', 'operator_hidden', 'livekit_tag']);
    expect(text('operator_ready')).toContain('communities: no community');
  });
});

describe("doctor, on LiveKit's address as clients are given it", () => {
  it.each([
    ['https://calls.example', 'ws://localhost:7880', /cannot reach/],
    ['https://calls.example', 'ws://livekit:7880', /cannot reach/],
    ['https://calls.example', 'wss://10.0.0.5', /cannot reach/],
    ['https://calls.example', 'ws://calls.example:7880', /Browsers refuse/],
  ])('fails %s with %s', (operatorUrl, livekitClientUrl, cause) => {
    expect(checkClientAddress({ operatorUrl, livekitClientUrl })).toMatchObject([
      { status: 'failed', message: expect.stringMatching(cause) },
    ]);
  });

  it.each([
    ['https://calls.example', 'wss://calls.example/livekit'],
    ['http://192.168.1.5:8080', 'ws://192.168.1.5:7880'],
  ])('passes %s with %s', (operatorUrl, livekitClientUrl) => {
    expect(checkClientAddress({ operatorUrl, livekitClientUrl })).toEqual([]);
  });
});
