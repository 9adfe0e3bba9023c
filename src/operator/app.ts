import { readFileSync } from 'node:fs';
import cors from '@fastify/cors';
import swagger from '@fastify/swagger';
import Fastify, { type FastifyInstance } from 'fastify';
import { closeRoutes, securityOf } from '../http/access.ts';
import { Authenticator } from '../http/authenticator.ts';
import { MESSAGE_CLASSES, routeHandshakes } from '../http/connections.ts';
import { unlisted } from '../http/context.ts';
import { errorHandler, MAX_REQUEST_BYTES, onClientError } from '../http/errors.ts';
import { refuseWrongMethods } from '../http/methods.ts';
import { registerPage } from '../http/page.ts';
import { nowSeconds } from '../nostr/event.ts';
import { Failure } from '../protocol/errors.ts';
import { TIME_HEADER } from '../protocol/names.ts';
import { bucketOrigin } from '../recording/files/bucket-origin.ts';
import { FEATURES } from './features.ts';
import type { OperatorParts } from './parts.ts';

/** Longer than Caddy keeps an idle connection, so that it never sends a request down one that we are closing. */
const KEEP_ALIVE_MS = 150_000;
const RECEIVE_TIMEOUT_MS = 15_000;

function apiDescription(operatorUrl: string) {
  const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  const nip98 = {
    type: 'apiKey',
    in: 'header',
    name: 'Authorization',
    description: 'NIP-98: "Nostr " and the base64 of a signed kind 27235 event. Each header works once.',
  } as const;
  const session = { type: 'http', scheme: 'bearer', description: 'The token from POST /session.' } as const;
  return {
    openapi: '3.1.0',
    info: { title: 'Usher', version, description },
    servers: [{ url: operatorUrl }],
    components: { securitySchemes: { nip98, session } },
  };
}

/** The whole HTTP API, not yet listening. */
export async function buildApp(parts: OperatorParts): Promise<FastifyInstance> {
  const { settings, state, log, writer, isMember } = parts;
  const onError = errorHandler(log);
  const app = Fastify({
    http: { ...MESSAGE_CLASSES, maxHeaderSize: MAX_REQUEST_BYTES },
    bodyLimit: MAX_REQUEST_BYTES,
    keepAliveTimeout: KEEP_ALIVE_MS,
    requestTimeout: RECEIVE_TIMEOUT_MS,
    routerOptions: { maxParamLength: MAX_REQUEST_BYTES, ignoreTrailingSlash: true },
    return503OnClosing: false,
    frameworkErrors: onError,
    clientErrorHandler: onClientError,
    // Schemas only describe the routes here, so Fastify's own compilers need never be loaded.
    schemaController: {
      compilersFactory: {
        buildValidator: (() => () => () => true) as never,
        buildSerializer: (() => () => JSON.stringify) as never,
      },
    },
  });
  routeHandshakes(app);
  for (const field of ['signer', 'caller', 'room', 'askedAt']) app.decorateRequest(field);
  // Signatures cover the bytes as they were sent, whatever type the sender calls them.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser(['application/json'], { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  app.addHook('onSend', (_request, reply, payload, done) => {
    reply.header(TIME_HEADER, nowSeconds());
    const stored = reply.statusCode >= 400 ? writer.settledBriefly() : undefined;
    if (stored) void stored.then(() => done(null, payload));
    else done(null, payload);
  });
  app.setErrorHandler(onError);
  app.setNotFoundHandler(() => {
    throw new Failure('not_found', 'There is no such route. /openapi.json lists them.');
  });

  await app.register(cors, {
    origin: '*',
    methods: ['GET', 'POST', 'PATCH', 'DELETE'],
    exposedHeaders: `Retry-After, ${TIME_HEADER}`,
    maxAge: 86_400,
    strictPreflight: false,
  });
  refuseWrongMethods(app);
  const auth = new Authenticator(settings, state, isMember);
  closeRoutes(app, auth);
  await app.register(swagger, {
    openapi: apiDescription(settings.operatorUrl),
    transform: ({ schema, url, route }) => ({ url, schema: { ...schema, security: securityOf(route.config?.access) } }),
  });
  app.get('/openapi.json', unlisted('public'), async () => app.swagger());

  for (const register of FEATURES.flatMap(({ routes = [] }) => routes)) register(app, { ...parts, auth });
  registerPage(app, {
    operatorUrl: settings.operatorUrl,
    livekitClientUrl: settings.livekitClientUrl,
    relays: [...(settings.relayUrl ? [settings.relayUrl] : []), ...settings.nostrRelays],
    relay: settings.relayUrl,
    community: settings.hostedCommunity,
    mail: settings.mail !== undefined,
    mediaOrigin: bucketOrigin(settings),
  });
  return app;
}
