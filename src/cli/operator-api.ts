import { finalizeEvent } from 'nostr-tools/pure';
import { seconds } from '../config/values.ts';
import { describeNetworkError } from '../nostr/network.ts';
import { UsherClient } from '../protocol/client.ts';
import { hasCode, type UsherError } from '../protocol/client-error.ts';
import { MAX_INVITE_SECONDS } from '../protocol/schemas.ts';
import type { ClientOptions as TransportOptions } from '../protocol/transport.ts';
import { parseInput } from './input.ts';

export function clientFor(operatorUrl: string, key: Uint8Array, options?: TransportOptions): UsherClient {
  return new UsherClient(operatorUrl, { signEvent: (template) => finalizeEvent(template, key) }, options);
}

export function parseLinkLife(text: string): number {
  return parseInput('--expires-in', text, seconds(MAX_INVITE_SECONDS));
}

export function describeFailure(error: UsherError, address: string): string {
  if (hasCode(error, 'unreachable')) return `${address} cannot be reached: ${describeNetworkError(error.cause)}.`;
  return error.message;
}

export function describeDate(unixSeconds: number): string {
  return `${new Date(unixSeconds * 1000).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}
