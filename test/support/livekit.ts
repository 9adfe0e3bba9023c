import { randomBytes } from 'node:crypto';
import { AccessToken, RoomServiceClient, type VideoGrant } from 'livekit-server-sdk';
import { componentPath } from './components/find.mjs';
import { freePort } from './ports.ts';
import { Service } from './service.ts';
import { localStunServer } from './stun.ts';
import { until } from './wait.ts';

export interface LiveKitOptions {
  port?: number;
  apiKey?: string;
  apiSecret?: string;
  webhookUrls?: string[];
  /** `host:port`. Nodes that share a Redis and a key form a cluster. */
  redis?: string;
  /** Further top-level keys of LiveKit's configuration. `rtc` and `room` are merged with ours. */
  config?: { rtc?: object; room?: object; [key: string]: unknown };
}

export class LiveKit extends Service {
  readonly url = `ws://127.0.0.1:${this.port}`;
  readonly httpUrl = `http://127.0.0.1:${this.port}`;
  readonly apiKey: string;
  /** Read at each start. */
  apiSecret: string;

  constructor(port: number, rtc: object, { apiKey, apiSecret, webhookUrls, redis, config }: LiveKitOptions) {
    super('livekit', port, () => ({
      command: componentPath('livekit'),
      env: {
        LIVEKIT_CONFIG: JSON.stringify({
          port,
          bind_addresses: ['127.0.0.1'],
          keys: { [this.apiKey]: this.apiSecret },
          logging: { level: 'warn' },
          webhook: webhookUrls && { api_key: this.apiKey, urls: webhookUrls },
          redis: redis && { address: redis },
          ...config,
          room: { auto_create: false, ...config?.room },
          rtc: { ...rtc, ...config?.rtc },
        }),
      },
    }));
    this.apiKey = apiKey ?? 'testkey';
    this.apiSecret = apiSecret ?? `secret${randomBytes(20).toString('hex')}`;
  }

  get api() {
    return new RoomServiceClient(this.httpUrl, this.apiKey, this.apiSecret);
  }

  /** The operator's settings for this server. */
  get env() {
    return { LIVEKIT_URL: this.url, LIVEKIT_API_KEY: this.apiKey, LIVEKIT_API_SECRET: this.apiSecret };
  }

  protected override async isUp() {
    return (await fetch(this.httpUrl)).ok;
  }

  /** LiveKit's first SIGTERM waits for every call to end, so this kills it. */
  override stop() {
    return this.kill();
  }

  /** The LiveKit room whose metadata names this Nostr address. */
  async findRoom(address: string) {
    return (await this.api.listRooms()).find(({ metadata }) => {
      return metadata.startsWith('{') && JSON.parse(metadata).room === address;
    });
  }

  waitForRoom(address: string) {
    return until(`LiveKit to have ${address}`, () => this.findRoom(address));
  }

  async waitForNoRoom(address: string) {
    await until(`LiveKit to drop ${address}`, async () => !(await this.findRoom(address)));
  }

  async participants(address: string) {
    const room = await this.findRoom(address);
    return room ? this.api.listParticipants(room.name) : [];
  }

  async identities(address: string) {
    return (await this.participants(address)).map(({ identity }) => identity).sort();
  }

  /** A join token made with LiveKit's secret, past the operator. */
  mintToken(identity: string, grant: VideoGrant, ttl: number | string = 600) {
    const token = new AccessToken(this.apiKey, this.apiSecret, { identity, ttl });
    token.addGrant({ roomJoin: true, ...grant });
    return token.toJwt();
  }
}

/** A LiveKit server on loopback alone, with `auto_create` off, not yet started. */
export async function createLiveKit(options: LiveKitOptions = {}) {
  const rtc = {
    node_ip: '127.0.0.1',
    use_external_ip: false,
    tcp_port: 0,
    udp_port: await freePort(),
    enable_loopback_candidate: true,
    ips: { includes: ['127.0.0.1/32'] },
    stun_servers: [await localStunServer()],
  };
  return new LiveKit(options.port ?? (await freePort()), rtc, options);
}

export async function startLiveKit(options?: LiveKitOptions) {
  return (await createLiveKit(options)).start();
}
