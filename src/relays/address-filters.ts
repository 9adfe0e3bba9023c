import { parseAddress } from '../nostr/address.ts';
import { Kind } from '../nostr/kinds.ts';
import { chunks, MAX_AUTHORS, MAX_TAG_VALUES } from '../nostr/paging.ts';
import type { Filter } from '../nostr/relay-session.ts';

/** Keeps a filter's frame under strfry's 128 KiB, whatever `d` people choose. */
const MAX_QUERIED_ADDRESS_LENGTH = 600;

export const unique = (values: string[]) => [...new Set(values)].sort();

export function isQueryable(address: string): boolean {
  return Buffer.byteLength(JSON.stringify(address)) <= MAX_QUERIED_ADDRESS_LENGTH;
}

/** The filter for addresses of one kind. It may match other pairs of the same authors and `d`s too. */
export function addressFilter(addresses: string[]): Filter {
  const parts = addresses.flatMap((address) => parseAddress(address) ?? []);
  const filter = { kinds: [parts[0]?.kind ?? 0], authors: unique(parts.map(({ pubkey }) => pubkey)) };
  // An event with no `d` tag has the empty one, but no `#d` filter finds it.
  return parts.every(({ d }) => d !== '') && addresses.every(isQueryable)
    ? { ...filter, '#d': unique(parts.map(({ d }) => d)) }
    : filter;
}

export function addressChunks(addresses: Iterable<string>): string[][] {
  const all = [...addresses].sort();
  return chunks(all, all[0]?.startsWith(`${Kind.community}:`) ? MAX_AUTHORS : MAX_TAG_VALUES);
}
