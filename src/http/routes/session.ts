import type { FastifyInstance } from 'fastify';
import { nowSeconds } from '../../nostr/event.ts';
import { SessionAnswer } from '../../protocol/schemas.ts';
import { described, type RouteContext } from '../context.ts';

export function sessionRoutes(app: FastifyInstance, { auth }: RouteContext): void {
  const summary = 'Get a session, to send as a Bearer token in place of a signature';
  app.post('/session', described({ summary, answer: SessionAnswer, signed: 'always' }), async (request, reply) => {
    const { pubkey } = await auth.identify(request, { budget: 'other', mustSign: true });
    reply.header('cache-control', 'no-store');
    return auth.sessions.issue(pubkey, nowSeconds());
  });
}
