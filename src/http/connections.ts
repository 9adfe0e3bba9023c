// A proxy sends many people's requests down one connection, so no request may leave a trace on it.
import { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { RELAY_ROUTE } from '../protocol/links.ts';

/** Node no longer times out a socket that it has handed over, nor closes it at shutdown. */
const HANDSHAKE_TIMEOUT_MS = 5000;

const hasBody = ({ headers }: IncomingMessage) =>
  headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;

function isRelayHandshake(request: IncomingMessage): boolean {
  const [path] = (request.url ?? '').split('?');
  const isRoute = request.method === 'GET' && (path === RELAY_ROUTE || path === `${RELAY_ROUTE}/`);
  return isRoute && request.headers.upgrade?.toLowerCase() === 'websocket' && !hasBody(request);
}

/**
 * Node sets `upgrade` on a CONNECT and on any offer of another protocol, then reads it to learn whether to give up the
 * socket. Here only the relay's handshake says yes, and the rest are ordinary requests. `shouldUpgradeCallback` is for
 * this, but Node 20 lacks it.
 */
class Incoming extends IncomingMessage {
  declare offersUpgrade: boolean | null;

  get upgrade(): boolean {
    return this.offersUpgrade === true && isRelayHandshake(this);
  }

  set upgrade(isOffered: boolean | null) {
    this.offersUpgrade = isOffered;
  }
}

/**
 * Ends the connection when it is unsure where the next request would begin: Node's parser drops what follows an offer,
 * and a client that has its answer may never send the rest of its body.
 */
class Outgoing<Request extends IncomingMessage = IncomingMessage> extends ServerResponse<Request> {
  override writeHead(status: number, ...rest: unknown[]): this {
    const { req } = this;
    if ((req instanceof Incoming && req.offersUpgrade) || (!req.complete && hasBody(req))) this.shouldKeepAlive = false;
    return super.writeHead(status, ...(rest as []));
  }
}

/** Options for Node's HTTP server. */
export const MESSAGE_CLASSES = { IncomingMessage: Incoming, ServerResponse: Outgoing };

/** Whatever writes straight to a socket must wait its turn, or it would be taken for an earlier request's answer. */
export function afterEarlierAnswers(socket: Socket & { _httpMessage?: ServerResponse | null }, then: () => void): void {
  const answer = socket._httpMessage;
  if (answer?.req.complete) answer.once('close', () => afterEarlierAnswers(socket, then));
  else if (socket.writable && !answer?.headersSent) then();
  else socket.destroySoon();
}

const handshakes = new WeakMap<IncomingMessage, Buffer>();

/** For a handshake whose socket a route may take, the bytes that came after it. */
export const bytesAfterHandshake = (request: IncomingMessage) => handshakes.get(request);

/** Sends handshakes through the router, so that they get the same errors as any request. */
export function routeHandshakes(app: FastifyInstance): void {
  app.server.on('upgrade', (request: IncomingMessage, socket: Socket, head: Buffer) => {
    const drop = () => socket.destroy();
    socket.on('error', drop).setTimeout(HANDSHAKE_TIMEOUT_MS, drop);
    afterEarlierAnswers(socket, () => {
      handshakes.set(request, head);
      const response = new Outgoing(request);
      response.assignSocket(socket);
      response.on('finish', () => socket.destroySoon());
      app.routing(request, response);
    });
  });
}
