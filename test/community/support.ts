import { afterAll, afterEach, beforeAll, onTestFinished } from 'vitest';
import { clientOf } from '../client/support.ts';
import { outcome } from '../support/http.ts';
import { type Key, newKey } from '../support/keys.ts';
import { startLiveKit } from '../support/livekit.ts';
import { createOperator, type Operator } from '../support/operator.ts';
import type { Env } from '../support/process.ts';

/** An operator with RELAY=on and COMMUNITY_SECRET_KEY, not yet started. */
export class Hosted {
  constructor(
    readonly operator: Operator,
    readonly key: Key,
  ) {}

  /** The public URL, which is what NIP-42 and NIP-98 sign. */
  get url() {
    return this.operator.env.OPERATOR_URL as string;
  }

  get relayUrl() {
    return `${this.url.replace('http', 'ws')}/relay`;
  }

  /** The API, signed by the community's key unless another is given. */
  as(key = this.key) {
    return clientOf(this.url, key, { baseUrl: this.operator.url });
  }

  async start() {
    await this.operator.start();
    return this;
  }

  async add(options = {}) {
    const key = newKey();
    await this.as().setMember({ pubkey: key.pubkey, ...options });
    return key;
  }

  async memberKeys() {
    return (await this.as().members()).members.map(({ pubkey }) => pubkey).sort();
  }

  /** "200", "403 not_a_member". */
  async outcome(key: Key, room: string) {
    return outcome(await this.operator.token(key, { room }));
  }

  /** Another operator with the same settings and public URL, not yet started. */
  async replica(env: Env = {}) {
    const { LISTEN_ADDR: _address, DATA_DIR: _folder, ...shared } = this.operator.env;
    return new Hosted(await createOperator({ ...shared, ...env }), this.key);
  }
}

export async function createHosted(env: Env, key = newKey()) {
  const usual = { RELAY: 'on', COMMUNITY_SECRET_KEY: key.nsec, RATE_LIMIT_KEY: '0', RATE_LIMIT_IP: '0' };
  return new Hosted(await createOperator({ ...usual, ...env }), key);
}

/** One LiveKit for the enclosing suite. `own` makes an operator on it for the present test, not yet started. */
export function useHosting() {
  const hangUps: (() => unknown)[] = [];
  const site = {
    livekit: undefined as unknown as Awaited<ReturnType<typeof startLiveKit>>,
    hangUps,
    async own(env: Env = {}, key?: Key) {
      const hosted = await createHosted({ ...site.livekit.env, ...env }, key);
      onTestFinished(() => hosted.operator.kill());
      return hosted;
    },
  };
  beforeAll(async () => {
    site.livekit = await startLiveKit();
  });
  afterEach(() => Promise.allSettled(hangUps.splice(0).map((hangUp) => hangUp())));
  afterAll(() => site.livekit?.kill());
  return site;
}

/** The same, with one started operator for the whole suite. */
export function useHosted(env: Env = {}) {
  const site = useHosting();
  const hosted = Object.create(Hosted.prototype) as Hosted;
  beforeAll(async () => {
    Object.assign(hosted, await createHosted({ ...site.livekit.env, ...env }));
    await hosted.start();
  });
  afterAll(() => hosted.operator?.kill());
  return { site, hosted };
}
