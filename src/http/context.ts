import type { FastifySchema } from 'fastify';
import type { Operator } from '../operator/operator.ts';
import { ErrorAnswer } from '../protocol/schemas.ts';
import type { Authenticator } from './authenticator.ts';

export interface RouteContext {
  operator: Operator;
  auth: Authenticator;
}

interface Description {
  summary: string;
  body?: object;
  querystring?: object;
  answer: object;
  /** `always` if a session will not do. */
  signed?: false | 'always';
}

/** A route's entry in the API description. Its input is checked by the route, after NIP-98. */
export function described({ answer, signed, ...rest }: Description): { schema: FastifySchema } {
  const security: FastifySchema['security'] =
    signed === false ? [] : [{ nip98: [] }, ...(signed ? [] : [{ session: [] }])];
  return { schema: { ...rest, security, response: { 200: answer, default: ErrorAnswer } } };
}

export const UNLISTED = { schema: { hide: true } };
