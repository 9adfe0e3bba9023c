import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import type { Writable } from 'node:stream';
import { whenThisProcessEnds } from './watchdog.mjs';

export const LOOPBACK = '127.0.0.1';
const KEPT_OUTPUT = 4000;

/** A server that cannot outlive this process. It inherits no settings, so it never touches a real deployment. */
export class Server {
  /** The last of what it has written. */
  output = '';
  readonly ended: Promise<unknown>;
  readonly #child;

  constructor(
    readonly name: string,
    [command, ...args]: [string, ...string[]],
    cwd: string,
    env: Record<string, string> = {},
  ) {
    // Detached, so that Ctrl-C reaches only the demo, which then stops things in order.
    this.#child = spawn(command, args, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    const { pid, stdout, stderr } = this.#child;
    const callOff = pid === undefined ? undefined : whenThisProcessEnds('kill -s KILL "$1"', String(pid));
    const note = (text: unknown) => {
      this.output = (this.output + text).slice(-KEPT_OUTPUT);
    };
    for (const stream of [stdout, stderr]) stream.on('data', note);
    this.ended = once(this.#child, 'close').catch(note).finally(callOff);
  }

  showOutput(destination: Writable): void {
    this.#child.stdout.pipe(destination, { end: false });
  }

  /** Nothing of the demo is kept, and LiveKit would wait for its calls to end. */
  kill(): Promise<unknown> {
    this.#child.kill('SIGKILL');
    return this.ended;
  }
}

export interface Ports {
  operator: number;
  livekit: number;
  media: number;
  turn: number;
}

export async function freePorts(): Promise<Ports> {
  const tcp = () => createServer().listen(0, LOOPBACK);
  const udp = () => createSocket('udp4').bind(0, LOOPBACK);
  // All are held at once, so that no two are the same.
  const sockets = [tcp(), tcp(), udp(), udp()];
  await Promise.all(sockets.map((socket) => once(socket, 'listening')));
  const [operator = 0, livekit = 0, media = 0, turn = 0] = sockets.map((one) => (one.address() as AddressInfo).port);
  await Promise.all(sockets.map((socket) => once(socket.close(), 'close')));
  return { operator, livekit, media, turn };
}

/** LiveKit on loopback alone. */
export function livekitConfig(ports: Ports, apiKey: string, apiSecret: string): string {
  return JSON.stringify({
    port: ports.livekit,
    bind_addresses: [LOOPBACK],
    keys: { [apiKey]: apiSecret },
    room: { auto_create: false },
    webhook: { api_key: apiKey, urls: [`http://${LOOPBACK}:${ports.operator}/webhook`] },
    rtc: {
      node_ip: LOOPBACK,
      use_external_ip: false,
      // The TCP port cannot be kept off other interfaces.
      tcp_port: 0,
      udp_port: ports.media,
      enable_loopback_candidate: true,
      ips: { includes: [`${LOOPBACK}/32`] },
      // Its own TURN server. With none named, LiveKit sends its clients to public ones.
      stun_servers: [`${LOOPBACK}:${ports.turn}`],
    },
    turn: {
      enabled: true,
      udp_port: ports.turn,
      bind_addresses: [LOOPBACK],
      allow_restricted_peer_cidrs: [`${LOOPBACK}/32`],
    },
    logging: { level: 'warn' },
  });
}
