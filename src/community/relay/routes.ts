import type { FastifyInstance } from 'fastify';
import { bytesAfterHandshake } from '../../http/connections.ts';
import { type RouteContext, unlisted } from '../../http/context.ts';
import { Failure } from '../../protocol/errors.ts';
import { RELAY_ROUTE } from '../../protocol/links.ts';
import type { BuiltInRelay } from './relay.ts';

type RouteParts = RouteContext & { loaded: { relay?: BuiltInRelay } };

export function relayRoutes(app: FastifyInstance, { settings, auth, loaded }: RouteParts): void {
  if (!settings.relayUrl) return;

  app.get(RELAY_ROUTE, unlisted('public'), async (request, reply) => {
    const { relay } = loaded;
    if (!relay) throw new Failure('state_unavailable', 'The relay is starting. Try again shortly.');
    const head = bytesAfterHandshake(request.raw);
    if (!head) return reply.type('application/nostr+json').send(JSON.stringify(relay.information()));
    const address = auth.addresses.of(request.raw);
    relay.makeSpaceFor(address);
    reply.hijack();
    reply.raw.detachSocket(request.socket);
    relay.accept(request.raw, request.socket, head, address);
  });

  // The server would wait for its sockets.
  app.addHook('preClose', async () => loaded.relay?.stop());
}
