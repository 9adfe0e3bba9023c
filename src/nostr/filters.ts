import type { Filter } from 'nostr-tools/filter';

/** strfry refuses a whole request over one longer tag value. */
const MAX_VALUE_BYTES = 255;
/** Keeps a filter's frame under strfry's 128 KiB, whatever its values need escaping. */
const MAX_ESCAPED_VALUE_BYTES = 600;

/** The narrowest first. */
export const LIST_FIELDS = ['#e', '#a', '#d', '#h', 'authors'] as const;
export type ListField = (typeof LIST_FIELDS)[number];

export function chunks<T>(values: Iterable<T>, size: number): T[][] {
  const all = [...values];
  return Array.from({ length: Math.ceil(all.length / size) }, (_, index) =>
    all.slice(index * size, (index + 1) * size),
  );
}

export function fitsFilter(value: string): boolean {
  return (
    Buffer.byteLength(value) <= MAX_VALUE_BYTES && Buffer.byteLength(JSON.stringify(value)) <= MAX_ESCAPED_VALUE_BYTES
  );
}

/** Two filters that together match the same. Undefined if the field has one value. */
export function halves(filter: Filter, field: ListField): Filter[] | undefined {
  const values = filter[field] ?? [];
  if (values.length < 2) return undefined;
  return chunks(values, Math.ceil(values.length / 2)).map((half) => ({ ...filter, [field]: half }));
}

/** The filter without one of its tags. Undefined if it would then ask for everyone's events. */
export function widened(filter: Filter, field: ListField): Filter | undefined {
  if (field === 'authors') return undefined;
  const { [field]: _dropped, ...rest } = filter;
  const wider: Filter = rest;
  return LIST_FIELDS.some((name) => wider[name]) ? wider : undefined;
}
