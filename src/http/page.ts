import { extname } from 'node:path';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { toHttpUrl } from '../nostr/url.ts';
import { BuiltFiles } from './built-files.ts';
import { unlisted } from './context.ts';
import { dropIfStalled } from './downloads.ts';

export interface PageOptions {
  operatorUrl: string;
  livekitClientUrl: string;
  relays: string[];
  /** The built-in relay, and the hosted community's key. */
  relay?: string | undefined;
  community?: string | undefined;
  /** Mail is on, so a member can ask for a sign-in link. */
  mail?: boolean;
  /** The bucket that recordings are played from. */
  mediaOrigin?: string | undefined;
}

// The same place whether this file runs from src/ or from dist/.
const BUILD = new URL('../../dist/web/', import.meta.url);
const ASSET_NAME = /^([\w-]{1,32}\/)?\w[\w.-]{0,127}$/;
const CONTENT_TYPES: Record<string, string> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.json': 'application/json; charset=utf-8',
  '.wasm': 'application/wasm',
  '.tflite': 'application/octet-stream',
  '.binarypb': 'application/octet-stream',
};
const ENCODINGS = [
  { name: 'br', suffix: '.br' },
  { name: 'gzip', suffix: '.gz' },
];

/** Where the members screen may look up NIP-05 addresses: one path, and plain HTTP only from loopback to loopback. */
function nip05Sources(operatorUrl: string): string[] {
  const isLocal = ['localhost', '127.0.0.1'].includes(new URL(operatorUrl).hostname);
  const origins = ['https://*', ...(isLocal ? ['http://localhost:*', 'http://127.0.0.1:*'] : [])];
  return origins.map((origin) => `${origin}/.well-known/nostr.json`);
}

/** Anything else could end a directive, or add one. */
const isPlainOrigin = (origin = '') => /^(https?|ws):\/\/[\w.:-]+$/.test(origin);

function contentSecurityPolicy(
  { livekitClientUrl, relays, mediaOrigin }: PageOptions,
  alsoConnect: string[] = [],
): string {
  const livekitHttp = toHttpUrl(livekitClientUrl);
  const origins = [livekitHttp, livekitHttp.replace(/^http/, 'ws'), ...relays].map((url) => new URL(url).origin);
  // Any wss: host, because a person's remote signer and a community's relays can be anywhere.
  const connect = new Set(["'self'", 'wss:', ...origins.filter(isPlainOrigin)]);
  return [
    "default-src 'none'",
    // WebAssembly, for blur and noise suppression. It does not allow eval().
    "script-src 'self' 'wasm-unsafe-eval'",
    "style-src 'self'",
    "worker-src 'self'",
    "img-src 'self' https: blob:",
    `media-src 'self'${isPlainOrigin(mediaOrigin) ? ` ${mediaOrigin}` : ''}`,
    `connect-src ${[...connect, ...alsoConnect].join(' ')}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
}

function escapeAttribute(text: string): string {
  return text.replace(/["&'<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function fillIn(html: string, { operatorUrl, relays, relay, community, mail }: PageOptions): string {
  const basePath = new URL(operatorUrl).pathname.replace(/\/+$/, '');
  const hosting = { relay, community, mail: mail || undefined };
  const config = JSON.stringify({ operatorUrl: operatorUrl.replace(/\/+$/, ''), basePath, relays, ...hosting });
  return html
    .replaceAll('"./assets/', () => `"${escapeAttribute(basePath)}/assets/`)
    .replace('name="usher-config" content=""', () => `name="usher-config" content="${escapeAttribute(config)}"`);
}

function notFound(reply: FastifyReply, message: string): FastifyReply {
  return reply.code(404).send({ error: 'not_found', message });
}

function encodingFor(acceptEncoding = '') {
  const accepted = acceptEncoding
    .split(',')
    .filter((entry) => !/;\s*q=0(\.0*)?\s*$/.test(entry))
    .map((entry) => entry.split(';')[0]?.trim());
  return ENCODINGS.find((candidate) => accepted.includes(candidate.name));
}

/** Serves the built meeting page. */
export function registerPage(app: FastifyInstance, options: PageOptions, build = BUILD): void {
  const files = new BuiltFiles(build);
  const securityHeaders = {
    'content-security-policy': contentSecurityPolicy(options),
    'cross-origin-opener-policy': 'same-origin',
    'permissions-policy': 'camera=(self), microphone=(self), display-capture=(self), geolocation=()',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
    'x-robots-tag': 'noindex',
  };

  const membersHeaders = {
    ...securityHeaders,
    'content-security-policy': contentSecurityPolicy(options, nip05Sources(options.operatorUrl)),
  };

  // Messengers and mail add to a link and change its case. The page finds the room in what is left.
  for (const route of ['/', '/join/*', '/Join/*', '/JOIN/*']) {
    app.get<{ Querystring: { view?: string } }>(route, unlisted('public'), async (request, reply) => {
      const showsMembers = options.community && route === '/' && request.query.view === 'members';
      const html = (await files.read('index.html'))?.toString();
      if (html === undefined) return notFound(reply, 'The meeting page is not built. Run "npm run build".');
      dropIfStalled(request.raw);
      return reply
        .headers({ ...(showsMembers ? membersHeaders : securityHeaders), 'cache-control': 'no-cache' })
        .type('text/html; charset=utf-8')
        .send(fillIn(html, options));
    });
  }

  app.get<{ Params: { '*': string } }>('/assets/*', unlisted('public'), async (request, reply) => {
    const name = request.params['*'];
    const type = ASSET_NAME.test(name) ? CONTENT_TYPES[extname(name)] : undefined;
    const encoding = encodingFor(request.headers['accept-encoding']);
    const bytes = type && (await files.readUnchanging(`assets/${name}${encoding?.suffix ?? ''}`));
    if (!type || !bytes) return notFound(reply, 'The meeting page has no such file. Reload the page.');
    if (encoding) reply.header('content-encoding', encoding.name);
    dropIfStalled(request.raw);
    // Each path holds a hash of the file's content.
    return reply
      .headers({ ...securityHeaders, 'cache-control': 'public, max-age=31536000, immutable', vary: 'accept-encoding' })
      .type(type)
      .send(bytes);
  });
}
