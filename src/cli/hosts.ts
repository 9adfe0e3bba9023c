import { isIP } from 'node:net';
import { namesPrivateAddress } from '../nostr/network.ts';

export function isLoopback(url: string): boolean {
  return /^(?:(?:.+\.)?localhost|127(?:\.\d+){3}|\[::1\])$/.test(new URL(url).hostname);
}

/** A private address, or a name with no dot, such as a container's. */
export function isInternal(url: string): boolean {
  const host = new URL(url).hostname.replace(/^\[|\]$/g, '');
  return isLoopback(url) || namesPrivateAddress(url) || (!host.includes('.') && isIP(host) === 0);
}
