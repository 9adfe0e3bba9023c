import { type IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { Failure } from '../../protocol/errors.ts';
import { RELAY_ROUTE } from '../../protocol/links.ts';
import { type RouteContext, UNLISTED } from '../context.ts';

function isForRelay({ method, url = '', headers }: IncomingMessage): boolean {
  const [path] = url.split('?');
  const isRoute = path === RELAY_ROUTE || path === `${RELAY_ROUTE}/`;
  return isRoute && method === 'GET' && headers.upgrade?.toLowerCase() === 'websocket';
}

/**
 * Once anything listens for upgrades, Node hands it every request with that header: a proxy's question to the gate, or
 * a client that offers HTTP/2. Those are put back without the header, to be read as ordinary requests.
 */
function declineUpgrade(app: FastifyInstance, request: IncomingMessage, socket: Socket, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request;
  const lines = [`${method} ${url} HTTP/${httpVersion}`];
  for (let at = 0; at < rawHeaders.length; at += 2) {
    if (rawHeaders[at]?.toLowerCase() !== 'upgrade') lines.push(`${rawHeaders[at]}: ${rawHeaders[at + 1]}`);
  }
  socket.unshift(Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), head]));
  app.server.emit('connection', socket);
}

export function relayRoutes(app: FastifyInstance, { operator, auth }: RouteContext): void {
  if (!operator.settings.relayUrl) return;
  const upgrades = new WeakMap<IncomingMessage, Buffer>();

  // It goes through the router, so that it gets the same errors as any request.
  app.server.on('upgrade', (request: IncomingMessage, socket: Socket, head: Buffer) => {
    if (!isForRelay(request)) return declineUpgrade(app, request, socket, head);
    socket.on('error', () => socket.destroy());
    upgrades.set(request, head);
    const response = new ServerResponse(request);
    response.shouldKeepAlive = false;
    response.assignSocket(socket);
    response.on('finish', () => socket.destroySoon());
    app.routing(request, response);
  });

  app.get(RELAY_ROUTE, UNLISTED, async (request, reply) => {
    const { relay } = operator;
    if (!relay) throw new Failure('state_unavailable', 'The relay is starting. Try again shortly.');
    const head = upgrades.get(request.raw);
    if (!head) return reply.type('application/nostr+json').send(JSON.stringify(relay.information()));
    const address = auth.addresses.of(request.raw);
    relay.makeSpaceFor(address);
    reply.hijack();
    reply.raw.detachSocket(request.socket);
    relay.accept(request.raw, request.socket, head, address);
  });

  // The server would wait for its sockets.
  app.addHook('preClose', async () => operator.relay?.stop());
}
