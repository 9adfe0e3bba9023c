import type { Socket } from 'node:net';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import { Failure, STATUS_OF } from '../protocol/errors.ts';
import { GROUP_ROUTES } from '../protocol/names.ts';
import { LiveKitError } from '../sfu/livekit.ts';
import { StateUnavailable } from '../state/state.ts';
import { afterEarlierAnswers } from './connections.ts';

export const MAX_REQUEST_BYTES = 16 * 1024;
/** For a body with a list of keys: 500 take 33,500 bytes, and more where the JSON is indented. */
export const MAX_KEY_LIST_BYTES = 48 * 1024;
const RETRY_AFTER_SECONDS = 2;

export function toFailure(error: unknown, bodyLimit = MAX_REQUEST_BYTES): Failure | undefined {
  if (error instanceof Failure) return error;
  if (error instanceof LiveKitError) {
    return new Failure('livekit_unavailable', `The call server cannot be used (${error.message}). Try again shortly.`);
  }
  if (error instanceof StateUnavailable) {
    return new Failure(
      'state_unavailable',
      `The operator's state cannot be reached (${error.message}). Try again shortly.`,
    );
  }
  // Fastify's own messages may quote the URL, which can hold a ticket or a token.
  const status = error instanceof Error && 'statusCode' in error ? Number(error.statusCode) : 500;
  if (status === 413) return new Failure('too_large', `The body is over ${bodyLimit} bytes.`);
  if (status === 415) return new Failure('bad_request', 'The Content-Type header is malformed. Send application/json.');
  return status < 500
    ? new Failure('bad_request', 'The request is malformed: check its URL and its length.')
    : undefined;
}

/** By NIP-29 clients, and by a browser in which someone has opened a recording's link. */
function isShownAsItIs({ url, headers }: FastifyRequest): boolean {
  return url.startsWith(GROUP_ROUTES) || (url.startsWith('/recordings/') && headers['sec-fetch-dest'] === 'document');
}

/** Answers an error, and logs one line. Only the route's pattern is logged, never the URL. */
export function errorHandler(log: Logger) {
  return (error: unknown, request: FastifyRequest, reply: FastifyReply): void => {
    const options = request.routeOptions;
    const known = toFailure(error, options?.bodyLimit);
    const { code, message, extra } =
      known ?? new Failure('internal', 'Something went wrong in the operator. Its log says what.');
    const route = options?.url;
    if (!known) log.error({ route, err: error }, 'request failed');
    else if (route) log.info({ route, code, reason: message, pubkey: request.caller, room: request.room }, 'refused');

    const status = extra.status ?? STATUS_OF[code];
    reply.code(status).header('access-control-allow-origin', '*').header('cache-control', 'no-store');
    if (status === 401 && options?.config.access !== 'livekit') reply.header('www-authenticate', 'Nostr');
    const retryAfter = extra.retryAfter ?? (status === 503 ? RETRY_AFTER_SECONDS : undefined);
    if (retryAfter) reply.header('retry-after', retryAfter);
    if (isShownAsItIs(request)) {
      reply.type('text/plain; charset=utf-8').header('x-content-type-options', 'nosniff').send(message);
    } else reply.send({ error: code, message, ticket: extra.ticket, reason: extra.reason });
  };
}

/** For requests that Node's parser refuses, which never reach a route. */
export function onClientError(error: Error & { code?: string }, socket: Socket): void {
  if (!socket.writable || error.code === 'ECONNRESET') return void socket.destroy();
  const [status, code, message] =
    error.code === 'HPE_HEADER_OVERFLOW'
      ? ['413 Content Too Large', 'too_large', `The headers are over ${MAX_REQUEST_BYTES} bytes.`]
      : ['400 Bad Request', 'bad_request', 'The request is not valid HTTP, or was sent too slowly.'];
  const body = JSON.stringify({ error: code, message });
  const headers = [
    'Content-Type: application/json',
    `Content-Length: ${body.length}`,
    'Access-Control-Allow-Origin: *',
    'Connection: close',
  ];
  const answer = `HTTP/1.1 ${status}\r\n${headers.join('\r\n')}\r\n\r\n${body}`;
  // Each further chunk would be another error.
  socket.pause();
  afterEarlierAnswers(socket, () => socket.end(answer, () => socket.destroy()));
}
