import { type NostrEvent, parseEvent } from '../../nostr/event.ts';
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

export type Message =
  | { type: 'EVENT' | 'AUTH'; event: NostrEvent }
  | { type: 'REQ'; subscription: string; queries: Query[] }
  | { type: 'CLOSE'; subscription: string }
  /** `answer` is the frame to send back: an OK or CLOSED where the client can be told which request failed. */
  | { type: 'invalid'; answer: unknown[]; subscription?: string };

class BadFilter extends Error {}

const notice = (reason: string): Message => ({ type: 'invalid', answer: ['NOTICE', `invalid: ${reason}`] });
const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isText = (value: unknown): value is string => typeof value === 'string';
const isCount = (value: unknown): value is number => Number.isInteger(value) && Number(value) >= 0;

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
    else if (/^#[a-zA-Z]$/.test(field)) query.tags.set(field.slice(1), setOf(field, value, isText, 'strings'));
    else if (field === 'since' || field === 'until' || field === 'limit') {
      if (!isCount(value)) throw new BadFilter(`"${field}" must be a whole number`);
      query[field] = field === 'limit' ? Math.min(value, Limits.results) : value;
    } else throw new BadFilter('a filter may have ids, authors, kinds, one-letter tags, since, until and limit');
  }
  return query;
}

function parseQueries(filters: unknown[]): Query[] {
  if (filters.length === 0 || filters.length > Limits.filters) {
    throw new BadFilter(`a request must have from 1 to ${Limits.filters} filters`);
  }
  const queries = filters.map(parseQuery);
  const lists = queries.flatMap(({ ids, authors, kinds, tags }) => [ids, authors, kinds, ...tags.values()]);
  const values = lists.reduce((sum, list) => sum + (list?.size ?? 0), 0);
  if (values > Limits.filterValues) throw new BadFilter(`too many values: ${Limits.filterValues} at most`);
  return queries;
}

function parseEventMessage(type: 'EVENT' | 'AUTH', value: unknown): Message {
  const event = parseEvent(value);
  if (event) return { type, event };
  const id = isObject(value) ? value.id : undefined;
  if (!isText(id) || id.length > 64) return notice('the event is malformed');
  return { type: 'invalid', answer: ['OK', id, false, 'invalid: the event is malformed'] };
}

/** A client's message. It never throws, and says nothing of an event's id or signature. */
export function parseMessage(text: string): Message {
  let message: unknown;
  try {
    message = JSON.parse(text);
  } catch {
    return notice('the message is not JSON');
  }
  if (!Array.isArray(message)) return notice('a message must be a JSON array');
  const [type, first]: unknown[] = message;
  if (type === 'EVENT' || type === 'AUTH') return parseEventMessage(type, first);
  if (type !== 'REQ' && type !== 'CLOSE') return notice('this relay knows EVENT, REQ, CLOSE and AUTH');
  if (!isText(first) || first === '' || first.length > Limits.subscriptionIdLength) {
    return notice(`a subscription's id must have from 1 to ${Limits.subscriptionIdLength} characters`);
  }
  if (type === 'CLOSE') return { type, subscription: first };
  try {
    return { type, subscription: first, queries: parseQueries(message.slice(2)) };
  } catch (error) {
    if (!(error instanceof BadFilter)) throw error;
    return { type: 'invalid', subscription: first, answer: ['CLOSED', first, `invalid: ${error.message}`] };
  }
}

export function matches({ ids, authors, kinds, tags, since, until }: Query, event: NostrEvent): boolean {
  if (kinds?.has(event.kind) === false || authors?.has(event.pubkey) === false) return false;
  if (ids?.has(event.id) === false || event.created_at < since || event.created_at > until) return false;
  for (const [wanted, values] of tags) {
    if (!event.tags.some(([name, value]) => name === wanted && value !== undefined && values.has(value))) return false;
  }
  return true;
}
