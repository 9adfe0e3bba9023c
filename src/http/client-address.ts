import type { IncomingMessage } from 'node:http';
import proxyAddr from '@fastify/proxy-addr';
import ipaddr from 'ipaddr.js';

const MAX_REMEMBERED = 1000;
const MAX_HEADER_REMEMBERED = 200;

/** One IPv6 customer has a whole /64 to choose from. */
function networkOf(ip: string): string {
  if (!ip.includes(':') || !ipaddr.isValid(ip)) return ip.slice(0, 64);
  const address = ipaddr.process(ip);
  return address instanceof ipaddr.IPv6 ? address.parts.slice(0, 4).join(':') : address.toString();
}

/** The address that a request is counted against. Working it out parses every hop, so recent answers are kept. */
export class ClientAddresses {
  private readonly recent = new Map<string, string>();
  private readonly isTrusted: ReturnType<typeof proxyAddr.compile>;

  constructor(trustedProxies: string[]) {
    this.isTrusted = proxyAddr.compile(trustedProxies);
  }

  of(request: IncomingMessage): string {
    const hops = `${request.socket.remoteAddress} ${request.headers['x-forwarded-for']}`;
    let network = this.recent.get(hops);
    if (network === undefined) {
      network = networkOf(proxyAddr(request, this.isTrusted) ?? '');
      if (this.recent.size >= MAX_REMEMBERED) this.recent.clear();
      if (hops.length <= MAX_HEADER_REMEMBERED) this.recent.set(hops, network);
    }
    return network;
  }
}
