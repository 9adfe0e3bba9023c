import { parseAddress } from '../nostr/address.ts';
import { fitsFilter } from '../nostr/filters.ts';
import { Kind } from '../nostr/kinds.ts';
import { chunks, MAX_AUTHORS, MAX_TAG_VALUES } from '../nostr/paging.ts';
import type { Filter } from '../nostr/relay-session.ts';

const unique = (values: string[]) => [...new Set(values)].sort();

/** The filter for addresses of one kind. It may match other pairs of the same authors and `d`s too. */
export function addressFilter(addresses: string[]): Filter {
  const parts = addresses.flatMap((address) => parseAddress(address) ?? []);
  const filter = { kinds: [parts[0]?.kind ?? 0], authors: unique(parts.map(({ pubkey }) => pubkey)) };
  // An event with no `d` tag has the empty one, but no `#d` filter finds it.
  return parts.every(({ d }) => d !== '' && fitsFilter(d))
    ? { ...filter, '#d': unique(parts.map(({ d }) => d)) }
    : filter;
}

/** A deletion may name its target by address or by id alone. At most MAX_TAG_VALUES targets. */
export function deletionFilters(addresses: string[], ids: string[]): Filter[] {
  const byAuthorsOf = (some: string[]) => ({
    kinds: [Kind.deletion],
    authors: unique(some.flatMap((address) => parseAddress(address)?.pubkey ?? [])),
  });
  // A long address is sought among all of its author's deletions, so it goes apart from the others.
  const batches = [addresses.filter(fitsFilter), addresses.filter((address) => !fitsFilter(address))];
  return [
    ...batches.filter((batch) => batch.length > 0).map((batch) => ({ ...byAuthorsOf(batch), '#a': unique(batch) })),
    ...(ids.length > 0 ? [{ ...byAuthorsOf(addresses), '#e': unique(ids) }] : []),
  ];
}

export function addressChunks(addresses: Iterable<string>): string[][] {
  const all = [...addresses].sort();
  return chunks(all, all[0]?.startsWith(`${Kind.community}:`) ? MAX_AUTHORS : MAX_TAG_VALUES);
}
