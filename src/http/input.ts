import type { FastifyRequest } from 'fastify';
import type { Static } from 'typebox';
import { Compile, type XSchema } from 'typebox/schema';
import { groupAddress, parseGroupAddress } from '../access/group.ts';
import { parseRoomReference, type RoomReference } from '../access/room.ts';
import { isHeavyJson, MAX_JSON_PARTS, parseJson } from '../nostr/json-weight.ts';
import { parsePublicKey } from '../nostr/keys.ts';
import { Kind } from '../nostr/kinds.ts';
import { normalizeRelayUrl } from '../nostr/url.ts';
import { cleanName } from '../protocol/display-name.ts';
import { Failure } from '../protocol/errors.ts';
import { decodeNip19 } from '../protocol/keys.ts';
import { naddrIn } from '../protocol/links.ts';
import { KEY_PATTERN } from '../protocol/schemas.ts';
import { MAX_REQUEST_BYTES } from './errors.ts';

const MAX_NAME_BYTES = 256;

export function notAKey(subject: string): Failure {
  return new Failure('bad_request', `${subject} must be a public key: 64 hex digits or an npub.`);
}

export function rawBody({ body }: FastifyRequest): Buffer | undefined {
  return Buffer.isBuffer(body) ? body : undefined;
}

/** Its body, which has not come yet, may be larger than most routes take. */
export function isLarge({ headers }: FastifyRequest): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > MAX_REQUEST_BYTES;
}

/** A null or empty field counts as left out. */
function fieldReader<Schema extends XSchema>(schema: Schema, whole: string): (given: unknown) => Static<Schema> {
  const validator = Compile(schema);
  return (given) => {
    if (validator.Check(given)) return given as Static<Schema>;
    const fields =
      typeof given === 'object' && given !== null && !Array.isArray(given)
        ? Object.fromEntries(Object.entries(given).filter(([, value]) => value !== null && value !== ''))
        : given;
    const [, [problem]] = validator.Errors(fields);
    if (!problem) return fields as Static<Schema>;
    const subject = problem.instancePath ? `"${problem.instancePath.slice(1)}"` : whole;
    if (problem.keyword === 'required')
      throw new Failure('bad_request', `${subject} lacks "${problem.params.requiredProperties[0]}".`);
    if (problem.keyword === 'pattern' && problem.params.pattern === KEY_PATTERN) throw notAKey(subject);
    const choices = problem.keyword === 'enum' ? `: ${problem.params.allowedValues.join(', ')}` : '';
    throw new Failure('bad_request', `${subject} ${problem.message}${choices}.`);
  };
}

/** Bodies are read only after their sender is known, so that a 401 comes first. */
export function bodyReader<Schema extends XSchema>(
  schema: Schema,
  maxParts = MAX_JSON_PARTS,
): (request: FastifyRequest) => Static<Schema> {
  const read = fieldReader(schema, 'The body');
  return (request) => {
    const text = rawBody(request)?.toString() ?? '';
    if (isHeavyJson(text, maxParts))
      throw new Failure('bad_request', `The body has over ${maxParts} arrays, objects and fields.`);
    const body = parseJson(text);
    if (body === undefined) throw new Failure('bad_request', 'The body must be a JSON object.');
    return read(body);
  };
}

/** Gives undefined for a query that has none of the schema's fields, not even empty. */
export function queryReader<Schema extends XSchema & { properties: Record<string, { type: string }> }>(
  schema: Schema,
): (request: FastifyRequest) => Static<Schema> | undefined {
  const read = fieldReader(schema, 'The query');
  return ({ query }) => {
    const fields = Object.entries(query ?? {}).flatMap(([name, text]) => {
      if (!Object.hasOwn(schema.properties, name)) return [];
      const isLiteral = schema.properties[name]?.type !== 'string' && /^(0|[1-9]\d*|true|false)$/.test(text);
      return [[name, isLiteral ? JSON.parse(text) : text]];
    });
    return fields.length > 0 ? read(Object.fromEntries(fields)) : undefined;
  };
}

/** A group's address, or the naddr of its kind 39000, whose first relay is the group's. */
function groupIn(text: string): { relayUrl: string; id: string } | undefined {
  if (/^wss?:\/\//.test(text)) return parseGroupAddress(text);
  const decoded = decodeNip19(naddrIn(text) ?? '');
  if (decoded?.type !== 'naddr' || decoded.data.kind !== Kind.groupMetadata) return undefined;
  const relayUrl = normalizeRelayUrl(decoded.data.relays?.[0] ?? '');
  if (!relayUrl) throw new Failure('bad_request', "A group's naddr must name its relay.");
  return { relayUrl, id: decoded.data.identifier };
}

export function readRoom(text: string): RoomReference {
  const group = groupIn(text);
  const relayUrl = group && normalizeRelayUrl(group.relayUrl);
  const reference = group && relayUrl ? { address: groupAddress(relayUrl, group.id) } : parseRoomReference(text);
  if (reference) return reference;
  throw new Failure(
    'bad_request',
    '"room" must be an address (30312:<author in hex>:<d>), the naddr of a room or group, or a room\'s d.',
  );
}

export function readCommunity(text: unknown): string | undefined {
  if (text === undefined || text === '') return undefined;
  const key = typeof text === 'string' ? parsePublicKey(text) : undefined;
  if (!key) throw notAKey('"community"');
  return key;
}

/** A name that LiveKit will take. One that cannot be seen counts as left out. */
export function readName(text: string | undefined): string | undefined {
  const name = cleanName(text);
  if (name && Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new Failure('bad_request', `"name" is too long: ${MAX_NAME_BYTES} bytes at most.`);
  }
  return name;
}
