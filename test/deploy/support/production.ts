import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { RoomServiceClient } from 'livekit-server-sdk';
import { parse, stringify } from 'yaml';
import { Community } from '../../support/community.ts';
import { componentPath } from '../../support/components/find.mjs';
import { signedRequest } from '../../support/http.ts';
import { type Key, newKey } from '../../support/keys.ts';
import { watchForLeaks } from '../../support/leaks.ts';
import { Operator, usher } from '../../support/operator.ts';
import { freePort } from '../../support/ports.ts';
import { Redis } from '../../support/redis.ts';
import { startMemoryRelay } from '../../support/relay/relay.ts';
import { Service } from '../../support/service.ts';
import { tempDir } from '../../support/temp.ts';
import { until } from '../../support/wait.ts';
import { composeServices, deploymentFolder, envText } from './compose.ts';

export const DOMAIN = 'calls.usher.test';

const SHIPPED_PORTS = [80, 443, 3478, 5349, 6379, 7880, 7882, 8090, 8091];

function rewrite(path: string, change: (text: string) => string) {
  writeFileSync(path, change(readFileSync(path, 'utf8')));
}

/** Addresses only: LiveKit stays on loopback, where it would not otherwise offer or relay media. */
export function onLoopback(config) {
  if (!config.turn.enabled) throw new Error('With TURN off, LiveKit would send its clients to public STUN servers');
  // The ICE TCP port cannot be kept off other interfaces.
  Object.assign(config.rtc, { tcp_port: 0, enable_loopback_candidate: true, ips: { includes: ['127.0.0.1/32'] } });
  Object.assign(config.turn, { bind_addresses: ['127.0.0.1'], allow_restricted_peer_cidrs: ['127.0.0.1/32'] });
  return { ...config, bind_addresses: ['127.0.0.1'] };
}

export interface ProductionOptions {
  /** Added to the .env that `usher init` writes. */
  env?: Record<string, string>;
  /** Serves DOMAIN with a certificate from Caddy's own authority, in place of plain HTTP on 127.0.0.1. */
  tls?: boolean;
  /** Has `usher init` make community.key, and publishes nothing. */
  newCommunity?: boolean;
}

/**
 * The production stack with no engine: `usher init` writes .env, Compose resolves the services, and each one's
 * command, environment and files go to the real program. Only addresses, ports and TLS are changed.
 */
export class Production {
  readonly alice = newKey();
  readonly bob = newKey();
  readonly caddyHome = tempDir('caddy');
  /** From a shipped port to the one that stands for it. */
  readonly ports: Record<number, number> = {};
  url: string;
  relay;
  community: Community;
  room;
  services;
  caddy: Service;
  livekit: Service;
  operators: Operator[];
  redis: Redis | undefined;

  constructor(readonly folder = deploymentFolder()) {}

  get operator() {
    return this.operators[0];
  }

  get livekitApi() {
    const { LIVEKIT_URL, LIVEKIT_API_KEY, LIVEKIT_API_SECRET } = this.operator.env;
    return new RoomServiceClient(LIVEKIT_URL, LIVEKIT_API_KEY, LIVEKIT_API_SECRET);
  }

  readonly withOurPorts = (text: string) =>
    text.replace(/(?<=127\.0\.0\.1:|internal:|port:? |^)\d{4}\b/g, (port) => String(this.ports[port] ?? port));

  signed(key: Key, method: string, path: string, body?: object) {
    return signedRequest(key, method, this.url + path, body);
  }

  async admit(key: Key, room = this.room) {
    const answer = await this.signed(key, 'POST', '/token', room.request);
    if (answer.status !== 200) throw new Error(`${answer.status} ${answer.text}`);
    return answer.body;
  }

  async prepare({ env, tls = false, newCommunity = false }: ProductionOptions) {
    for (const port of SHIPPED_PORTS) this.ports[port] = await freePort();
    this.url = tls ? `https://${DOMAIN}` : `http://127.0.0.1:${this.ports[443]}`;
    await this.init(newCommunity);

    this.adaptDotEnv({ ...(!tls && this.withoutTls()), ...env });
    this.services = await composeServices(this.folder);
    this.adaptFiles(tls);
    this.caddy = this.createCaddy();
    this.livekit = this.createLiveKit();
    this.redis = this.services.redis && this.createRedis();
    const names = Object.keys(this.services).filter((name) => name.startsWith('operator'));
    const dataDir = tempDir('volume');
    this.operators = names.sort().map((name) => this.createOperator(name, dataDir));
    return this;
  }

  /** Everything but Caddy. */
  async startUpstreams() {
    await this.redis?.start();
    await Promise.all([this.livekit, ...this.operators].map((service) => service.start()));
    await Promise.all(this.operators.map((operator) => operator.waitUntilReady()));
    await until('the room', async () => (await this.livekitApi.listRooms()).length);
  }

  async stop() {
    await Promise.all([this.caddy, this.livekit, this.redis, ...this.operators].map((service) => service?.kill()));
    await this.relay?.stop();
  }

  private async publishCommunity() {
    this.community = new Community(newKey(), this.relay, this.url);
    await this.community.setMembers([this.alice, this.bob]);
    await this.community.define();
    this.room = await this.community.addRoom(this.alice);
  }

  private withoutTls() {
    const LIVEKIT_CLIENT_URL = `${this.url.replace('http', 'ws')}/livekit`;
    return { DOMAIN: this.url, OPERATOR_URL: this.url, LIVEKIT_CLIENT_URL };
  }

  protected async init(newCommunity: boolean) {
    this.relay = await startMemoryRelay();
    if (!newCommunity) await this.publishCommunity();
    const community = this.community ? ['--community', this.community.key.npub] : ['--new-key', 'community.key'];
    const flags = ['--domain', DOMAIN, ...community, '--relay', this.relay.url];
    const init = await usher(['init', ...flags], { cwd: this.folder });
    if (init.code !== 0) throw new Error(init.output);
  }

  private adaptDotEnv(changes: Record<string, string>) {
    const added = { NODE_IP: '127.0.0.1', LIVEKIT_RTC_USE_EXTERNAL_IP: 'false', RATE_LIMIT_KEY: '0', ...changes };
    const replaced = new RegExp(`^(${Object.keys(added).join('|')})=.*\n`, 'gm');
    rewrite(join(this.folder, '.env'), (text) => text.replace(replaced, '') + envText(added));
  }

  private adaptFiles(tls: boolean) {
    for (const name of readdirSync(join(this.folder, 'deploy')).filter((name) => name.includes('.'))) {
      rewrite(join(this.folder, 'deploy', name), this.withOurPorts);
    }
    rewrite(join(this.folder, 'deploy/livekit.yaml'), (text) => stringify(onLoopback(parse(text))));
    const ownAuthority = ['local_certs', 'skip_install_trust', 'auto_https disable_redirects'];
    const options = [
      'default_bind 127.0.0.1',
      ...(tls ? [...ownAuthority, `https_port ${this.ports[443]}`] : ['auto_https off']),
    ];
    rewrite(join(this.folder, 'Caddyfile'), (text) => {
      const local = this.withOurPorts(text).replace(/^\{\n/m, `{\n${options.join('\n')}\n`);
      if (!local.includes(options[0])) throw new Error('The Caddyfile has no global options to keep it local with');
      return local;
    });
  }

  protected environmentOf(name: string) {
    const variables = Object.entries<string>(this.services[name].environment);
    return Object.fromEntries(
      variables.map(([key, value]) => [key, this.withOurPorts(value).replace('turn.internal', '127.0.0.1')]),
    );
  }

  /** Where a path inside a container is on the host. */
  private mounted(name: string, path: string) {
    return this.services[name].volumes.find(({ target }) => target === path)?.source ?? path;
  }

  private createCaddy() {
    const caddy = new Service('caddy', this.ports[443], () => ({
      command: componentPath('caddy'),
      args: ['run', '--config', this.mounted('caddy', '/etc/caddy/Caddyfile'), '--adapter', 'caddyfile'],
      env: { ...this.environmentOf('caddy'), HOME: this.caddyHome, XDG_DATA_HOME: this.caddyHome },
    }));
    watchForLeaks(() => caddy.output, []);
    return caddy;
  }

  private createLiveKit() {
    const env = this.environmentOf('livekit');
    if (env.LIVEKIT_RTC_USE_EXTERNAL_IP !== 'false') throw new Error('LiveKit would ask a public STUN server');
    const args = this.services.livekit.command.map((arg) => this.mounted('livekit', arg));
    return new Service('livekit', this.ports[7880], () => ({ command: componentPath('livekit'), args, env }));
  }

  private createRedis() {
    const args = this.services.redis.command.slice(1).map(this.withOurPorts);
    const cwd = tempDir('volume');
    return new Redis('redis', this.ports[6379], () => ({ command: componentPath('redis-server'), args, cwd }));
  }

  protected createOperator(name: string, dataDir: string) {
    const env = { ...this.environmentOf(name), DATA_DIR: dataDir };
    return new Operator(Number(env.LISTEN_ADDR.split(':')[1]), env);
  }
}

export const prepareProduction = (options: ProductionOptions = {}) => new Production().prepare(options);

export async function startProduction(options?: ProductionOptions) {
  const production = await prepareProduction(options);
  await production.startUpstreams();
  await production.caddy.start();
  return production;
}
