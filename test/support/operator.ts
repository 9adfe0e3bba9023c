import { join } from 'node:path';
import { request, type SignedRequest, signedRequest } from './http.ts';
import type { Key } from './keys.ts';
import { watchForLeaks } from './leaks.ts';
import { USHER } from './paths.ts';
import { freePort } from './ports.ts';
import { Child, type Env, run } from './process.ts';
import { Service } from './service.ts';
import { tempDir } from './temp.ts';
import { until } from './wait.ts';

const SECRET_SETTINGS = ['LIVEKIT_API_SECRET', 'OPERATOR_SECRET_KEY', 'COMMUNITY_SECRET_KEY', 'NIP29_RELAY_KEYS'];

/** Settings under which no host name resolves. */
export const NO_DNS = { NODE_OPTIONS: `--import=${new URL('no-dns.mjs', import.meta.url)}` };

/** The built server, as a process of its own. */
export class Operator extends Service {
  readonly url = `http://127.0.0.1:${this.port}`;
  readonly cwd = tempDir('operator');
  /** Read at each start. An undefined value leaves the setting out. */
  readonly env: Env;

  constructor(port: number, env: Env) {
    super('operator', port, () => ({
      command: process.execPath,
      args: [USHER, 'serve'],
      env: this.env,
      cwd: this.cwd,
    }));
    this.env = { LISTEN_ADDR: `127.0.0.1:${port}`, OPERATOR_URL: this.url, DATA_DIR: join(this.cwd, 'data'), ...env };
    const secrets = SECRET_SETTINGS.flatMap((name) => env[name]?.split(',') ?? []).filter(Boolean);
    watchForLeaks(() => this.output, secrets);
  }

  get dataDir() {
    return this.env.DATA_DIR as string;
  }

  /** The log lines of every run, parsed. */
  get logs(): Record<string, unknown>[] {
    const wholeLines = this.output.split('\n').filter((line) => line.startsWith('{') && line.endsWith('}'));
    return wholeLines.map((line) => JSON.parse(line));
  }

  protected override isUp() {
    return this.child.stdout.includes('"msg":"listening"');
  }

  async waitUntilReady() {
    await until('the operator to be ready', async () => (await this.request('/ready')).status === 200);
    return this;
  }

  request(path: string, init?: RequestInit) {
    return request(this.url + path, init);
  }

  /** The sum of a metric's series whose labels hold every one of `labelValues`. Undefined if there is none. */
  async metric(name: string, ...labelValues: string[]) {
    const series = (await this.request('/metrics')).text.split('\n').filter((line) => {
      return line.split(/[{ ]/)[0] === name && labelValues.every((value) => line.includes(`"${value}"`));
    });
    return series.length > 0 ? series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0) : undefined;
  }

  /** Sends to this process a request signed for OPERATOR_URL, as a proxy in front of it would. */
  signed(key: Key, method: string, path: string, body?: unknown, options?: SignedRequest) {
    const u = (this.env.OPERATOR_URL ?? `http://localhost:${this.port}`).replace(/\/$/, '') + path;
    return signedRequest(key, method, this.url + path, body, { u, ...options });
  }

  token(key: Key, body: object, options?: SignedRequest) {
    return this.signed(key, 'POST', '/token', body, options);
  }
}

export async function createOperator(env: Env, port?: number) {
  return new Operator(port ?? (await freePort()), env);
}

/** Resolves once the operator listens, which is before it is ready. */
export async function startOperator(env: Env, port?: number) {
  return (await createOperator(env, port)).start();
}

interface UsherOptions {
  env?: Env;
  cwd?: string;
}

function usherCommand(args: string[], { env, cwd = tempDir('usher') }: UsherOptions) {
  return { command: process.execPath, args: [USHER, ...args], env, cwd };
}

/** Runs a `usher` command to its end, by default in an empty folder. */
export function usher(args: string[], options: UsherOptions & { input?: string; timeoutMs?: number } = {}) {
  return run({ ...options, ...usherCommand(args, options) });
}

/** Starts a `usher` command and leaves it running. */
export function spawnUsher(args: string[], options: UsherOptions = {}) {
  return new Child('usher', usherCommand(args, options));
}
