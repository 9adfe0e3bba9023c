import type { IncomingMessage, ServerResponse } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { nowSeconds } from '../nostr/event.ts';
import { TIME_HEADER } from '../protocol/names.ts';
import type { RouteContext } from './context.ts';
import { answerTo, EXPOSED_HEADERS, MAX_REQUEST_BYTES } from './errors.ts';
import type { ApiRequest } from './request.ts';
import { TOKEN_ROUTE, tokenAnswerer } from './routes/token.ts';

/** A request that Fastify would have nothing to say against. */
function isPlainTokenRequest({ method, url, headers }: IncomingMessage): boolean {
  if (url !== TOKEN_ROUTE || method !== 'POST' || headers['content-type'] !== 'application/json') return false;
  return Number(headers['content-length']) <= MAX_REQUEST_BYTES;
}

function send(response: ServerResponse, status: number, body: object, moreHeaders: string[] = []): void {
  const text = JSON.stringify(body);
  // biome-ignore format: names and values, in pairs
  response.writeHead(status, [
    'access-control-allow-origin', '*',
    'access-control-expose-headers', EXPOSED_HEADERS,
    'cache-control', 'no-store',
    'content-type', 'application/json; charset=utf-8',
    'content-length', String(Buffer.byteLength(text)),
    TIME_HEADER, String(nowSeconds()),
    ...moreHeaders,
  ]);
  response.end(text);
}

/** Takes the usual `POST /token` to its route's own code, past Fastify's router and hooks, which cost a tenth of it. */
export function openTokenLane(app: FastifyInstance, context: RouteContext): void {
  const answer = tokenAnswerer(context);

  function serve(raw: IncomingMessage, body: Buffer, response: ServerResponse): void {
    const { headers } = raw;
    const request: ApiRequest = {
      method: 'POST',
      url: TOKEN_ROUTE,
      headers,
      raw,
      body,
      caller: undefined,
      room: undefined,
    };
    answer(request).then(
      (token) => send(response, 200, token),
      (error: unknown) => {
        const refusal = answerTo(error, request, TOKEN_ROUTE, context.operator.log);
        send(response, refusal.status, refusal.body, Object.entries(refusal.headers).flat());
      },
    );
  }

  app.server.removeAllListeners('request').on('request', (request, response) => {
    // While it closes, Fastify tells clients not to use the connection again.
    if (!isPlainTokenRequest(request) || !app.server.listening) return app.routing(request, response);
    const chunks: Buffer[] = [];
    request.on('data', (chunk: Buffer) => chunks.push(chunk));
    request.on('end', () =>
      serve(request, chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks), response),
    );
  });
}
