import type { FastifyInstance } from 'fastify';
import { nowSeconds } from '../../nostr/event.ts';
import { SessionAnswer } from '../../protocol/schemas.ts';
import { described, type RouteContext } from '../context.ts';

export function sessionRoutes(app: FastifyInstance, { auth }: RouteContext): void {
  const summary = 'Get a session, to send as a Bearer token in place of a signature';
  const route = described({ summary, answer: SessionAnswer, access: { mustSign: true } });
  app.post('/session', route, async (request) => {
    return auth.sessions.issue(request.signer.pubkey, nowSeconds());
  });
}
