import type { FastifyRequest } from 'fastify';

declare module 'fastify' {
  interface FastifyRequest {
    /** For the log, once known: who asked, and for which room. */
    caller: string | undefined;
    room: string | undefined;
  }
}

/** What is read of a request, whether Fastify or the token lane has taken it. */
export type ApiRequest = Pick<FastifyRequest, 'method' | 'url' | 'headers' | 'raw' | 'body' | 'caller' | 'room'>;
