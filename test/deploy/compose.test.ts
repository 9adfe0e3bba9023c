// @module-tag long
import { join } from 'node:path';
import { RoomServiceClient } from 'livekit-server-sdk';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { LIVEKIT_VERSION } from '../../src/cli/demo/find-livekit.mjs';
import { loadSettings } from '../../src/config/load.ts';
import { componentPath } from '../support/components/find.mjs';
import { newKey } from '../support/keys.ts';
import { describeWith } from '../support/needs.ts';
import { shipped } from '../support/paths.ts';
import { freePort } from '../support/ports.ts';
import { run } from '../support/process.ts';
import { Service } from '../support/service.ts';
import { tempDir } from '../support/temp.ts';
import {
  composeServices,
  deploymentFolder,
  envText,
  PRODUCTION,
  runComposeConfig,
  WITH_LIVEKIT_ON_REDIS,
  WITH_REDIS,
  WITH_TURN_TLS,
} from './support/compose.ts';
import { onLoopback } from './support/production.ts';

const REQUIRED = {
  DOMAIN: 'calls.example.org',
  LIVEKIT_API_KEY: 'usher',
  LIVEKIT_API_SECRET: 'a-secret-of-thirty-two-characters',
  AUTHORIZED_COMMUNITIES: newKey().npub,
  NOSTR_RELAYS: 'wss://relay.example.org',
};
const MINIMAL = { ...REQUIRED, COMPOSE_FILE: PRODUCTION };
const EVERY_OVERRIDE = {
  COMPOSE_FILE: `${WITH_LIVEKIT_ON_REDIS}:deploy/docker-compose.turn-tls.yml`,
  REDIS_PASSWORD: 'password',
  TURN_DOMAIN: 'turn.example.org',
};

const servicesFor = (dotEnv: string) => composeServices(deploymentFolder(dotEnv));
const settingsOf = (service) => loadSettings(service.environment, tempDir());
const filledIn = (example: string) =>
  shipped(example).replace(/^(\w+)=$/gm, (_, name) => `${name}=${REQUIRED[name] ?? ''}`);

/** The names that the server asks for, less the `_FILE` forms, which need a mount as well. */
function settingNames() {
  const asked = new Set<string>();
  const watched = new Proxy(REQUIRED, { get: (target, name: string) => asked.add(name) && target[name] });
  loadSettings(watched, tempDir());
  return [...asked].filter((name) => !name.endsWith('_FILE'));
}

describeWith(['docker-compose'], 'the Compose files', () => {
  test('.env.prod.example, filled in, gives the operator settings that need no warning', async () => {
    const { operator, caddy } = await servicesFor(filledIn('.env.prod.example'));
    expect(caddy.environment.DOMAIN).toBe('calls.example.org');
    expect(settingsOf(operator)).toMatchObject({
      warnings: [],
      settings: {
        operatorUrl: 'https://calls.example.org',
        livekitClientUrl: 'wss://calls.example.org/livekit',
        listen: { host: '127.0.0.1', port: 8090 },
        trustProxy: ['loopback'],
        recording: true,
      },
    });
  });

  test('the public URLs follow from DOMAIN, and where Compose is too old for that the operator names them', async () => {
    const { operator } = await servicesFor(envText(MINIMAL));
    const version = await run({ command: 'docker-compose', args: ['version', '--short'] });
    if (version.stdout.startsWith('1.')) {
      expect(() => settingsOf(operator)).toThrow('OPERATOR_URL must be one URL');
      expect(() => settingsOf(operator)).toThrow('LIVEKIT_CLIENT_URL must be one URL');
    } else {
      expect(settingsOf(operator).settings).toMatchObject({
        operatorUrl: 'https://calls.example.org',
        livekitClientUrl: 'wss://calls.example.org/livekit',
      });
    }
  });

  test.each([
    ...Object.keys(REQUIRED).map((name) => [name, { [name]: undefined }]),
    ['AUTHORIZED_COMMUNITIES', { AUTHORIZED_COMMUNITIES: '' }],
    ['REDIS_PASSWORD', { COMPOSE_FILE: WITH_REDIS }],
    ['TURN_DOMAIN', { COMPOSE_FILE: WITH_TURN_TLS }],
  ])('Compose stops, naming %s, when it is missing', async (name, changes) => {
    const { code, stderr } = await runComposeConfig(deploymentFolder(envText({ ...MINIMAL, ...changes })));
    expect(code).not.toBe(0);
    expect(stderr).toContain(name);
    expect(stderr).toContain('set it in .env');
  });

  test('every setting in .env reaches the operator, but for those that wire the stack together', async () => {
    const names = settingNames();
    const values = Object.fromEntries(names.map((name) => [name, `${name}-value`]));
    const { operator } = await servicesFor(envText({ ...MINIMAL, ...values, NOSTR_SECRET_KEY: newKey().nsec }));
    const withheld = names.filter((name) => operator.environment[name] !== values[name]);
    expect(withheld.sort()).toEqual(['DATA_DIR', 'LISTEN_ADDR', 'LIVEKIT_URL']);
    expect(operator.environment).not.toHaveProperty('NOSTR_SECRET_KEY');
  });

  test.each([
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['a mark, quotes and CRLF', (text) => `\ufeff${text.replace(/=(.*)\n/g, '="$1"\r\n')}`],
    ['export, spaces and comments', (text) => text.replace(/(.*)=(.*)\n/g, 'export $1=$2  # a note\n')],
  ])('a .env with %s gives each service what a clean one does', async (_, damage) => {
    const environments = async (dotEnv) => Object.values(await servicesFor(dotEnv)).map((one) => one.environment);
    const clean = envText(MINIMAL);
    expect(await environments(damage(clean))).toEqual(await environments(clean));
  });

  test('a UTF-16 .env stops Compose, rather than start anything with wrong values', async () => {
    const { code } = await runComposeConfig(deploymentFolder(Buffer.from(`\ufeff${envText(MINIMAL)}`, 'utf16le')));
    expect(code).not.toBe(0);
  });

  test.each(['1'.repeat(40), '0e12345678901234567890123456789012', 'a: "b" \\n {c} & *d + e/f= $g', '- [true]'])(
    'LiveKit and the operator get the same secret from %s',
    async (secret) => {
      const { livekit, operator } = await servicesFor(
        envText({ ...MINIMAL, LIVEKIT_API_KEY: '1234', LIVEKIT_API_SECRET: `'${secret}'` }),
      );
      expect(parse(livekit.environment.LIVEKIT_KEYS, { mapAsMap: true })).toEqual(new Map([['1234', secret]]));
      expect(operator.environment.LIVEKIT_API_SECRET).toBe(secret);
    },
  );

  test('with every override, every container is pinned, restarts and has its files', async () => {
    const folder = deploymentFolder(envText({ ...MINIMAL, ...EVERY_OVERRIDE }));
    const services = await composeServices(folder);
    expect(Object.keys(services).sort()).toEqual(['caddy', 'livekit', 'operator', 'operator-2', 'redis']);
    for (const service of Object.values(services)) {
      expect(service).toMatchObject({ restart: 'unless-stopped', network_mode: 'host' });
      if (service.build) expect(service.build.context).toBe(folder);
      else expect(service.image).toMatch(/:v?\d+\.\d+\.\d+/);
    }
    expect(services['operator-2'].volumes).toEqual([{ source: 'operator-2-data', target: '/data' }]);
    expect(services.livekit.image).toBe(`livekit/livekit-server:v${LIVEKIT_VERSION}`);
    // The Caddyfile imports from deploy/ by a relative path.
    expect(services.caddy.volumes).toContainEqual({ source: join(folder, 'deploy'), target: '/etc/caddy/deploy' });
  });

  test('the Redis override alone keeps LiveKit off Redis, so that calls outlive it', async () => {
    const plain = await servicesFor(envText(MINIMAL));
    const withRedis = await servicesFor(envText({ ...MINIMAL, ...EVERY_OVERRIDE, COMPOSE_FILE: WITH_REDIS }));
    expect(withRedis.livekit.environment).toEqual(plain.livekit.environment);
  });

  test('the development file publishes LiveKit on 7880 and the operator on 8090, on loopback alone', async () => {
    const { livekit, operator } = await servicesFor(filledIn('.env.example'));
    const published = (service) =>
      service.ports.map((port) => (port.host_ip ? `${port.host_ip}:${port.published}` : port.match(/^[\d.]+:\d+/)[0]));
    expect(published(livekit).sort()).toEqual([3478, 7880, 7881, 7882].map((port) => `127.0.0.1:${port}`));
    expect(published(operator)).toEqual(['127.0.0.1:8090']);

    const { settings } = settingsOf(operator);
    expect(settings).toMatchObject({ listen: { port: 8090 }, livekitUrl: 'ws://livekit:7880' });
    expect(settings.listen.host).toBeUndefined();
  });
});

describeWith(['docker-compose', 'livekit'], "the development file's LiveKit configuration", () => {
  test("starts, and accepts the operator's key", async () => {
    const { livekit, operator } = await servicesFor(filledIn('.env.example'));
    const config = onLoopback(parse(livekit.environment.LIVEKIT_CONFIG));
    [config.port, config.rtc.udp_port, config.turn.udp_port] = [await freePort(), await freePort(), await freePort()];
    config.webhook.urls = [`http://127.0.0.1:${await freePort()}/webhook`];
    const env = { LIVEKIT_CONFIG: JSON.stringify(config) };
    await new Service('livekit', config.port, () => ({ command: componentPath('livekit'), env })).start();

    const { LIVEKIT_API_KEY, LIVEKIT_API_SECRET } = operator.environment;
    const api = new RoomServiceClient(`http://127.0.0.1:${config.port}`, LIVEKIT_API_KEY, LIVEKIT_API_SECRET);
    expect(await api.listRooms()).toEqual([]);
  });
});
