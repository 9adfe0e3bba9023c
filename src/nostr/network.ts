import { lookup as systemLookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';

/** Code acts on `kind`. `message` is for people, and is safe to show anyone: no address, no secret. */
export interface Fault<Kind extends string> {
  readonly kind: Kind;
  readonly message: string;
}

const WORDS = {
  name_not_found: 'name not found',
  refused: 'connection refused',
  reset: 'connection reset',
  closed: 'connection closed',
  failed: 'connection failed',
  timed_out: 'timed out',
  unreachable: 'host unreachable',
  tls_handshake: 'TLS handshake failed',
  certificate: 'TLS certificate not accepted',
  private_address: 'resolves to a private address',
  not_websocket: 'answered something other than a WebSocket',
  malformed_frame: 'sent a malformed frame',
  frame_too_large: 'sent a frame over the size limit',
};

export type NetworkFaultKind = keyof typeof WORDS;
export type NetworkFault = Fault<NetworkFaultKind>;

export function networkFault(kind: NetworkFaultKind, message = WORDS[kind]): NetworkFault {
  return { kind, message };
}

const BY_CODE: Record<string, NetworkFault> = {
  ENOTFOUND: networkFault('name_not_found'),
  EAI_AGAIN: networkFault('name_not_found'),
  ECONNREFUSED: networkFault('refused'),
  ECONNRESET: networkFault('reset'),
  EPIPE: networkFault('reset'),
  UND_ERR_SOCKET: networkFault('reset'),
  ETIMEDOUT: networkFault('timed_out'),
  UND_ERR_CONNECT_TIMEOUT: networkFault('timed_out'),
  EHOSTUNREACH: networkFault('unreachable'),
  ENETUNREACH: networkFault('unreachable', 'network unreachable'),
  EPROTO: networkFault('tls_handshake'),
  ERR_PRIVATE_ADDRESS: networkFault('private_address'),
  WS_ERR_UNSUPPORTED_MESSAGE_LENGTH: networkFault('frame_too_large'),
};

/** Why a connection failed. Some libraries' errors have no code, so their wording is read here and nowhere else. */
export function networkFaultOf(error: unknown): NetworkFault {
  if (!(error instanceof Error)) return networkFault('failed');
  const code = 'code' in error && typeof error.code === 'string' ? error.code : '';
  if (BY_CODE[code]) return BY_CODE[code];
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) return networkFault('certificate');
  // OpenSSL's versions name the same failures differently.
  if (code.startsWith('ERR_SSL_')) return networkFault('tls_handshake');
  if (code.startsWith('WS_ERR')) return networkFault('malformed_frame');
  if (error.name === 'TimeoutError' || error.name === 'AbortError' || /timed out/.test(error.message))
    return networkFault('timed_out');
  if (error.message === 'socket hang up') return networkFault('reset');
  const status = /^Unexpected server response: (\d+)/.exec(error.message)?.[1];
  if (status) return networkFault('not_websocket', `answered HTTP ${status} instead of a WebSocket`);
  return networkFaultOf(error.cause);
}

export function describeNetworkError(error: unknown): string {
  return networkFaultOf(error).message;
}

function isPublicAddress(address: string): boolean {
  return ipaddr.isValid(address) && ipaddr.process(address).range() === 'unicast';
}

/** Sockets skip the resolver for a literal address, so a URL needs this check as well as `publicOnly`. */
export function namesPrivateAddress(url: string): boolean {
  const host = new URL(url).hostname.replace(/^\[|\]$/g, '');
  return isIP(host) !== 0 && !isPublicAddress(host);
}

/** A resolver that fails for a name with any non-public address. The socket connects to what it has checked. */
export function publicOnly(lookup: LookupFunction = systemLookup): LookupFunction {
  return (hostname, options, callback) => {
    lookup(hostname, options, (error, found, family) => {
      if (error) return callback(error, found, family);
      const addresses = typeof found === 'string' ? [found] : found.map(({ address }) => address);
      if (addresses.every(isPublicAddress)) return callback(null, found, family);
      callback(Object.assign(new Error('private address'), { code: 'ERR_PRIVATE_ADDRESS' }), []);
    });
  };
}
