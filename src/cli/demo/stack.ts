import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { nsecEncode } from 'nostr-tools/nip19';
import { generateSecretKey } from 'nostr-tools/pure';
import { signerOf } from '../client-settings.ts';
import { CommandError } from '../terminal.ts';
import { request } from '../web-request.ts';
import { onPath } from './find-livekit.mjs';
import { LOOPBACK, livekitConfig, type Ports, Server } from './servers.ts';
import { whenThisProcessEnds } from './watchdog.mjs';

export const USHER = fileURLToPath(new URL('../main.js', import.meta.url));

const START_LIMIT_MS = 120_000;
const POLL_MS = 100;

/** LiveKit, and an operator that hosts a new community, with all their files in one temporary folder. */
export class DemoStack {
  readonly folder = mkdtempSync(join(tmpdir(), 'usher-demo-'));
  readonly community = signerOf(generateSecretKey());
  readonly records = ['ffmpeg', 'ffprobe'].every((program) => onPath(program));
  readonly url: string;
  readonly livekitUrl: string;
  readonly livekit: Server;
  readonly operator: Server;
  readonly #callOffRemoval = whenThisProcessEnds('rm -rf "$1"', this.folder);

  constructor(livekitProgram: string, ports: Ports) {
    this.url = `http://${LOOPBACK}:${ports.operator}`;
    this.livekitUrl = `ws://${LOOPBACK}:${ports.livekit}`;
    const [apiKey, apiSecret] = ['demo', `s${randomBytes(32).toString('hex')}`];
    const settings = {
      LISTEN_ADDR: `${LOOPBACK}:${ports.operator}`,
      OPERATOR_URL: this.url,
      LIVEKIT_URL: this.livekitUrl,
      LIVEKIT_API_KEY: apiKey,
      LIVEKIT_API_SECRET: apiSecret,
      COMMUNITY_SECRET_KEY: nsecEncode(this.community.secretKey),
      RELAY: 'on',
      RECORDING: this.records ? 'on' : 'off',
    };
    const lines = Object.entries(settings).map(([name, value]) => `${name}=${value}`);
    this.write('.env', lines.join('\n'));
    const LIVEKIT_CONFIG = livekitConfig(ports, apiKey, apiSecret);
    this.livekit = new Server('LiveKit', [livekitProgram], this.folder, { LIVEKIT_CONFIG });
    // To find ffmpeg by.
    const { PATH = '' } = process.env;
    this.operator = new Server('The operator', [process.execPath, USHER, 'serve'], this.folder, { PATH });
  }

  write(name: string, text: string, mode = 0o600): void {
    writeFileSync(join(this.folder, name), `${text}\n`, { mode });
  }

  async whenReady(signal: AbortSignal): Promise<void> {
    const giveUpAt = performance.now() + START_LIMIT_MS;
    while ((await request(`${this.url}/ready`)).status !== 200) {
      if (performance.now() > giveUpAt) throw this.#failure(this.operator, 'did not get ready');
      await sleep(POLL_MS, undefined, { signal });
    }
  }

  /** Rejects when either server ends. */
  async whenBroken(): Promise<never> {
    const first = await Promise.race([this.livekit, this.operator].map((server) => server.ended.then(() => server)));
    throw this.#failure(first, 'ended');
  }

  async remove(): Promise<void> {
    await Promise.all([this.livekit.kill(), this.operator.kill()]);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
    this.#callOffRemoval();
  }

  #failure({ name, output }: Server, what: string): CommandError {
    return new CommandError(...output.trimEnd().split('\n'), `${name} ${what}, so the demo has stopped.`);
  }
}
