import type { XSchema } from 'typebox/schema';
import type { CatalogParts } from '../catalog/parts.ts';
import { ErrorAnswer } from '../protocol/schemas.ts';
import type { Access } from './access.ts';
import type { Authenticator, Signer } from './authenticator.ts';
import { bodyReader } from './input.ts';
import type { Metrics } from './metrics.ts';

declare module 'fastify' {
  interface FastifyContextConfig {
    access?: Access;
  }
  interface FastifyRequest {
    /** Who has signed, or holds the session. An open route has none. */
    signer: Signer;
    /** For the log, once known: who asked, and for which room. */
    caller: string | undefined;
    room: string | undefined;
    /** For the metrics: when it began to ask for a token. A lobby's poll does once it has its answer. */
    askedAt: number | undefined;
  }
}

/** What any file of routes may take. */
export interface RouteContext extends CatalogParts<'settings' | 'state'> {
  auth: Authenticator;
  metrics: Metrics;
}

interface Field {
  type?: string;
  description?: string;
  minLength?: number;
  pattern?: string;
  enum?: readonly string[];
}

interface Fields {
  properties: Record<string, Field>;
  required: readonly string[];
}

interface Description {
  summary: string;
  params?: Fields;
  querystring?: Fields;
  answer: object;
  access?: Access;
  bodyLimit?: number;
}

/** A URL can have an empty value, and a body a null too. */
function orEmpty({ minLength: _atLeastOne, ...field }: Field, empties: ('' | null)[]): object {
  if (field.enum) return { ...field, enum: [...field.enum, ...empties] };
  const { description, ...rest } = field;
  if (field.type !== 'string') return { description, anyOf: [rest, { enum: empties }] };
  const type = empties.includes(null) ? ['string', 'null'] : 'string';
  return { ...field, type, ...(field.pattern && { pattern: `^$|${field.pattern}` }) };
}

/** As the routes read them: an empty field counts as left out. */
function takingEmpty(fields: Fields, empties: ('' | null)[]): object {
  const properties = Object.entries(fields.properties).map(([name, field]) => [
    name,
    fields.required.includes(name) ? field : orEmpty(field, empties),
  ]);
  return { ...fields, properties: Object.fromEntries(properties) };
}

/** A route's options, with its entry in the API description. Its input is checked by the route, after NIP-98. */
export function described({ answer, access, bodyLimit, querystring, ...rest }: Description, body?: Fields) {
  const inputs = {
    ...(body && { body: takingEmpty(body, ['', null]) }),
    ...(querystring && { querystring: takingEmpty(querystring, ['']) }),
  };
  const schema = { ...rest, ...inputs, response: { 200: answer, default: ErrorAnswer } };
  return { schema, bodyLimit, config: { access } };
}

/** The same, with a body, which one schema both describes and reads. */
export function withBody<Body extends Fields & XSchema>(
  body: Body,
  { maxJsonParts, ...description }: Description & { maxJsonParts?: number },
) {
  return { ...described(description, body), read: bodyReader(body, maxJsonParts) };
}

export const unlisted = (access: Access) => ({ schema: { hide: true }, config: { access } });
