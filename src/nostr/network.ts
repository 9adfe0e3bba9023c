import { lookup as systemLookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';

export const PRIVATE_ADDRESS = 'resolves to a private address';
export const FRAME_TOO_LARGE = 'sent a frame over the size limit';

const CAUSES: Record<string, string> = {
  ENOTFOUND: 'name not found',
  EAI_AGAIN: 'name not found',
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset',
  EPIPE: 'connection reset',
  UND_ERR_SOCKET: 'connection reset',
  ETIMEDOUT: 'timed out',
  UND_ERR_CONNECT_TIMEOUT: 'timed out',
  EHOSTUNREACH: 'host unreachable',
  ENETUNREACH: 'network unreachable',
  EPROTO: 'TLS handshake failed',
  ERR_SSL_WRONG_VERSION_NUMBER: 'TLS handshake failed',
  ERR_PRIVATE_ADDRESS: PRIVATE_ADDRESS,
  WS_ERR_UNSUPPORTED_MESSAGE_LENGTH: FRAME_TOO_LARGE,
};

/** Why a connection failed, in words that are safe to show anyone: no address, no secret. */
export function describeNetworkError(error: unknown): string {
  if (!(error instanceof Error)) return 'connection failed';
  const code = 'code' in error && typeof error.code === 'string' ? error.code : '';
  if (CAUSES[code]) return CAUSES[code];
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) return 'TLS certificate not accepted';
  if (code.startsWith('WS_ERR')) return 'sent a malformed frame';
  if (error.name === 'TimeoutError' || error.name === 'AbortError' || /timed out/.test(error.message))
    return 'timed out';
  if (error.message === 'socket hang up') return 'connection reset';
  const status = /^Unexpected server response: (\d+)/.exec(error.message)?.[1];
  if (status) return `answered HTTP ${status} instead of a WebSocket`;
  return error.cause ? describeNetworkError(error.cause) : 'connection failed';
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
