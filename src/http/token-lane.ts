import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { FastifyInstance } from 'fastify';
import { endOfTurn } from '../async/turn.ts';
import { nowSeconds } from '../nostr/event.ts';
import { TIME_HEADER } from '../protocol/names.ts';
import type { TokenAnswer } from '../protocol/types.ts';
import type { RouteContext } from './context.ts';
import { answerTo, EXPOSED_HEADERS, MAX_REQUEST_BYTES } from './errors.ts';
import type { ApiRequest } from './request.ts';
import { TOKEN_ROUTE, tokenAnswerer } from './routes/token.ts';

/** A request that Fastify would have nothing to say against. */
function isPlainTokenRequest({ method, url, headers }: IncomingMessage): boolean {
  if (url !== TOKEN_ROUTE || method !== 'POST' || headers['content-type'] !== 'application/json') return false;
  return Number(headers['content-length']) <= MAX_REQUEST_BYTES;
}

/** A `body` that is a string must be ASCII. */
function send(response: ServerResponse, status: number, body: string | Buffer, moreHeaders: string[] = []): void {
  // biome-ignore format: names and values, in pairs
  response.writeHead(status, [
    'access-control-allow-origin', '*',
    'access-control-expose-headers', EXPOSED_HEADERS,
    'cache-control', 'no-store',
    'content-type', 'application/json; charset=utf-8',
    'content-length', String(body.length),
    TIME_HEADER, String(nowSeconds()),
    ...moreHeaders,
  ]);
  response.end(body, 'latin1');
}

/** A JWT needs no escapes, and JSON.stringify would read it all to find that out. A normalised URL is ASCII. */
function toJson({ token, url, role, expires_at }: TokenAnswer): string {
  return `{"token":"${token}","url":${JSON.stringify(url)},"role":"${role}","expires_at":${expires_at}}`;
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
      (token) => send(response, 200, toJson(token)),
      (error: unknown) => {
        const refusal = answerTo(error, request, TOKEN_ROUTE, context.operator.log);
        const json = Buffer.from(JSON.stringify(refusal.body));
        send(response, refusal.status, json, Object.entries(refusal.headers).flat());
      },
    );
  }

  app.server.removeAllListeners('request').on('request', (request, response) => {
    // While it closes, Fastify tells clients not to use the connection again.
    if (!isPlainTokenRequest(request) || !app.server.listening) return app.routing(request, response);
    void endOfTurn().then(() => {
      if (request.destroyed) return;
      // The body has nearly always come by now, and reading it whole spares a stream's events.
      if (request.complete) return serve(request, request.read() ?? Buffer.alloc(0), response);
      return buffer(request).then(
        (body) => serve(request, body, response),
        () => response.destroy(),
      );
    });
  });
}
