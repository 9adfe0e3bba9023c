import type { FastifySchema } from 'fastify';
import type { Operator } from '../operator/operator.ts';
import { ErrorAnswer } from '../protocol/schemas.ts';
import type { Authenticator } from './authenticator.ts';

export interface RouteContext {
  operator: Operator;
  auth: Authenticator;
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
  body?: Fields;
  params?: Fields;
  querystring?: Fields;
  answer: object;
  /** `always` if a session will not do. */
  signed?: false | 'always';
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

/** A route's entry in the API description. Its input is checked by the route, after NIP-98. */
export function described({ answer, signed, body, querystring, ...rest }: Description): { schema: FastifySchema } {
  const security: FastifySchema['security'] =
    signed === false ? [] : [{ nip98: [] }, ...(signed ? [] : [{ session: [] }])];
  const inputs = {
    ...(body && { body: takingEmpty(body, ['', null]) }),
    ...(querystring && { querystring: takingEmpty(querystring, ['']) }),
  };
  return { schema: { ...rest, ...inputs, security, response: { 200: answer, default: ErrorAnswer } } };
}

export const UNLISTED = { schema: { hide: true } };
