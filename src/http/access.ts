import type { FastifyInstance, FastifySchema } from 'fastify';
import type { Authenticator, AuthOptions } from './authenticator.ts';

interface Closed extends AuthOptions {
  /** Throws if the route's feature is off, which is told before a 401. */
  requires?: () => unknown;
}

/** Who may use a route. A word opens it: to anyone, or to whoever has that proof, which its handler checks. */
export type Access = Closed | 'public' | 'ticket' | 'link' | 'passkey' | 'cookie' | 'livekit';

/** Closes every route that does not say that it is open. It runs once the body has come, which a signature covers. */
export function closeRoutes(app: FastifyInstance, auth: Authenticator): void {
  app.addHook('preHandler', async (request, reply) => {
    const { access = {} } = request.routeOptions.config;
    if (access === 'public' || request.is404) return;
    // What it shows is for this caller alone.
    reply.header('cache-control', 'no-store');
    if (typeof access === 'string') return;
    access.requires?.();
    request.signer = await auth.identify(request, access);
  });
}

/** The same, as the API description says it. */
export function securityOf(access: Access = {}): FastifySchema['security'] {
  if (typeof access === 'string') return access === 'public' ? undefined : [];
  return access.mustSign ? [{ nip98: [] }] : [{ nip98: [] }, { session: [] }];
}
