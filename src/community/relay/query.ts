import type { NostrEvent } from '../../nostr/event.ts';
import { textFootprint } from '../../nostr/footprint.ts';
import { Limits } from './limits.ts';

/** A NIP-01 filter, with sets for its lists, since each is tried against many events. */
export interface Query {
  ids?: ReadonlySet<string>;
  authors?: ReadonlySet<string>;
  kinds?: ReadonlySet<number>;
  tags: Map<string, ReadonlySet<string>>;
  since: number;
  until: number;
  limit: number;
}

export class BadFilter extends Error {}

const QUERY_BYTES = 400;
const SET_BYTES = 250;
const SET_ENTRY_BYTES = 48;

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isText = (value: unknown): value is string => typeof value === 'string';
const isCount = (value: unknown): value is number => Number.isInteger(value) && Number(value) >= 0;

export const isTagName = (name: string) => /^[a-zA-Z]$/.test(name);

function setOf<T>(field: string, value: unknown, isValid: (one: unknown) => one is T, what: string): Set<T> {
  if (Array.isArray(value) && value.every(isValid)) return new Set(value);
  throw new BadFilter(`"${field}" must be a list of ${what}`);
}

function parseQuery(filter: unknown): Query {
  if (!isObject(filter)) throw new BadFilter('a filter must be an object');
  const query: Query = { tags: new Map(), since: 0, until: Number.POSITIVE_INFINITY, limit: Limits.results };
  for (const [field, value] of Object.entries(filter)) {
    if (value === null) continue;
    if (field === 'ids' || field === 'authors') query[field] = setOf(field, value, isText, 'strings');
    else if (field === 'kinds') query.kinds = setOf(field, value, isCount, 'whole numbers');
    else if (field[0] === '#' && isTagName(field.slice(1))) {
      query.tags.set(field.slice(1), setOf(field, value, isText, 'strings'));
    } else if (field === 'since' || field === 'until' || field === 'limit') {
      if (!isCount(value)) throw new BadFilter(`"${field}" must be a whole number`);
      query[field] = field === 'limit' ? Math.min(value, Limits.results) : value;
    } else throw new BadFilter('a filter may have ids, authors, kinds, one-letter tags, since, until and limit');
  }
  return query;
}

function setsOf(queries: Query[]): ReadonlySet<string | number>[] {
  return queries.flatMap(({ ids, authors, kinds, tags }) =>
    [ids ?? [], authors ?? [], kinds ?? [], ...tags.values()].flat(),
  );
}

/** Throws BadFilter. */
export function parseQueries(filters: unknown[]): Query[] {
  if (filters.length === 0 || filters.length > Limits.filters) {
    throw new BadFilter(`a request must have from 1 to ${Limits.filters} filters`);
  }
  const queries = filters.map(parseQuery);
  const values = setsOf(queries).reduce((sum, { size }) => sum + size, 0);
  if (values > Limits.filterValues) throw new BadFilter(`too many values: ${Limits.filterValues} at most`);
  return queries;
}

/** Roughly the memory that they take. A short value takes twenty times its size on the wire. */
export function queriesFootprint(queries: Query[]): number {
  let bytes = queries.length * QUERY_BYTES;
  for (const values of setsOf(queries)) {
    bytes += SET_BYTES;
    for (const value of values) bytes += SET_ENTRY_BYTES + textFootprint(String(value));
  }
  return bytes;
}

function overlap(one: ReadonlySet<string>, other: ReadonlySet<string>): boolean {
  if (one.size > other.size) return overlap(other, one);
  for (const value of one) if (other.has(value)) return true;
  return false;
}

/** A test of queries against one event. Its tags are read once, however many queries ask about them. */
export function matcherOf(event: NostrEvent): (query: Query) => boolean {
  let tagged: Map<string | undefined, Set<string>> | undefined;
  const valuesOf = (wanted: string) => {
    if (!tagged) {
      tagged = new Map();
      for (const [name, value] of event.tags) {
        if (name?.length === 1 && value !== undefined)
          tagged.set(name, (tagged.get(name) ?? new Set<string>()).add(value));
      }
    }
    return tagged.get(wanted);
  };
  return ({ ids, authors, kinds, tags, since, until }) => {
    if (kinds?.has(event.kind) === false || authors?.has(event.pubkey) === false) return false;
    if (ids?.has(event.id) === false || event.created_at < since || event.created_at > until) return false;
    for (const [name, wanted] of tags) {
      const values = valuesOf(name);
      if (!values || !overlap(values, wanted)) return false;
    }
    return true;
  };
}
