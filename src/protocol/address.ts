import { naddrEncode } from 'nostr-tools/nip19';
import { decodeNip19 } from './keys.ts';
import { type Tagged, tagValue } from './tags.ts';

export interface AddressParts {
  kind: number;
  pubkey: string;
  d: string;
}

/** NIP-19 gives each field a one-byte length. */
export const MAX_NADDR_FIELD_BYTES = 255;
const ADDRESS = /^(\d{1,5}):([0-9a-fA-F]{64}):(.*)$/s;

export function formatAddress({ kind, pubkey, d }: AddressParts): string {
  return `${kind}:${pubkey}:${d}`;
}

/** Splits at the first two colons only: `d` may hold more. */
export function parseAddress(text: string): AddressParts | undefined {
  const [, kind, pubkey, d] = ADDRESS.exec(text) ?? [];
  if (kind === undefined || pubkey === undefined || d === undefined) return undefined;
  return { kind: Number(kind), pubkey: pubkey.toLowerCase(), d };
}

export function addressOf(event: Tagged & { kind: number; pubkey: string }): string {
  const d = event.kind >= 30000 && event.kind < 40000 ? (tagValue(event, 'd') ?? '') : '';
  return formatAddress({ kind: event.kind, pubkey: event.pubkey, d });
}

export function parseNaddr(text: string): AddressParts | undefined {
  const decoded = decodeNip19(text);
  if (decoded?.type !== 'naddr') return undefined;
  return { kind: decoded.data.kind, pubkey: decoded.data.pubkey, d: decoded.data.identifier };
}

/** Undefined when `d` is too long for an naddr. */
export function toNaddr({ kind, pubkey, d }: AddressParts, relays: string[] = []): string | undefined {
  const fits = (text: string) => new TextEncoder().encode(text).length <= MAX_NADDR_FIELD_BYTES;
  return fits(d) ? naddrEncode({ kind, pubkey, identifier: d, relays: relays.filter(fits).slice(0, 2) }) : undefined;
}
